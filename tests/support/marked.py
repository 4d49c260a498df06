"""Made-up people with a mark in every place that must stay private, and a search of all that is shared."""

import gzip
import io
import re
import zipfile
from base64 import b64decode
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pyreadstat
import rdata
from pypdf import PdfReader

YEAR = 1887
"""Of every date in the data."""
OUTLIER = 98765.4321
SETS = 40


def marked_people(mark):
    """Risk sets of one case and three controls. Every method can analyse them."""
    random = np.random.default_rng(3)
    case = np.tile([1, 0, 0, 0], SETS)
    members = np.repeat(np.arange(SETS), 4)
    people = pd.DataFrame(
        {
            "name": [f"{mark} {number}" for number in range(len(case))],
            "person": [f"{mark}{number}" for number in range(len(case))],
            f"x{mark[:7]}": f"{mark} lives here",
            "ill": np.where(case, "yes", "no"),
            "smoker": np.where(random.random(len(case)) < np.where(case, 0.6, 0.35), "yes", "no").astype(object),
            "age": random.uniform(40, 70, len(case)).round(1),
            "dose": random.uniform(1, 2, len(case)).round(2),
            "band": np.where(members % 2, "40-54", "55-69"),
            "town": np.where(members == 7, f"{mark}ville", "here"),
            "riskset": [f"{mark}-set-{number}" for number in members],
            "day": (pd.Timestamp(YEAR, 2, 3) + pd.to_timedelta(members * 7, "D")).strftime("%Y-%m-%d"),
            "size": 1000.0 - members,
        }
    )
    people.loc[[5, 8], "smoker"] = [f"ask {mark}", f"yes {mark}"]
    people.loc[9, "dose"] = OUTLIER
    people.loc[10, "age"] = np.nan
    return people


def _text(people, path, mark):
    path.write_text(f"Exported for {mark}\n\n{people.to_csv(index=False)}")


def _xlsx(people, path, mark):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({mark: [mark]}).to_excel(book, sheet_name=f"Notes {mark}", index=False)
        people.to_excel(book, sheet_name=mark, index=False, startrow=2)
        book.sheets[mark]["A1"] = f"The patients of {mark}"


def _ods(people, path, mark):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        number = "" if np.isnan(value) else f' office:value-type="float" office:value="{value}"'
        return f"<table:table-cell{number}/>"

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in [people, *people.values])
    spaces = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in _ODS_SPACES)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="{mark}">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def _for_r(people):
    return people.astype({name: object for name in people if people[name].dtype.kind == "O"})


def _labelled(write, **options):
    def writer(people, path, mark):
        write(people, str(path), file_label=mark, column_labels={"name": mark}, **options)

    return writer


_ODS_SPACES = ("office", "table", "text", "manifest")
WRITERS = {
    "csv": _text,
    "tsv.gz": lambda people, path, mark: path.write_bytes(gzip.compress(people.to_csv(sep="\t", index=False).encode())),
    "xlsx": _xlsx,
    "ods": _ods,
    "dta": _labelled(pyreadstat.write_dta),
    "sav": _labelled(pyreadstat.write_sav),
    "xpt": _labelled(pyreadstat.write_xport),
    "parquet": lambda people, path, mark: people.to_parquet(path),
    "rds": lambda people, path, mark: rdata.write_rds(path, _for_r(people)),
    "rda": lambda people, path, mark: rdata.write_rda(
        path, {mark: _for_r(people), f"old{mark}": _for_r(people)[["name"]]}
    ),
}


def private_pattern(mark):
    """The mark, the outlier, or a date in the data's year, however it is written."""
    dates = rf"{YEAR}[-/]\d\d|\d[-/]{YEAR}(?!\d)|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w* (\d+, )?{YEAR}"
    return re.compile(rf"{re.escape(mark[:7])}|(?<![\d.])98,?765\b|{dates}", re.IGNORECASE)


def texts_in(name, content):
    """The name and text of a file, and of all that it holds: members of zips, pages of PDFs and embedded files."""
    yield name, name
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in archive.namelist():
                yield from texts_in(f"{name}!{member}", archive.read(member))
    elif content.startswith(b"%PDF"):
        reader = PdfReader(io.BytesIO(content))
        yield name, "\n".join([str(reader.metadata), *(page.extract_text() for page in reader.pages)])
    elif content.startswith(b"\x89PNG"):  # its lettering is the SVG's, so only what comes before the pixels is read
        yield name, content.partition(b"IDAT")[0].decode("latin-1")
    else:
        yield name, re.sub(rb";base64,[\w+/=]+", b"", content).decode(errors="replace")
        for embedded in re.findall(rb";base64,([\w+/=]+)", content):
            yield from texts_in(f"{name}!embedded", b64decode(embedded))


def found_in(texts, pattern):
    """Each name among (name, text) pairs whose text has the pattern, with the words around its first match."""
    matches = ((name, pattern.search(text)) for name, text in texts)
    return {name: match.string[max(0, match.start() - 80) : match.end() + 40] for name, match in matches if match}
