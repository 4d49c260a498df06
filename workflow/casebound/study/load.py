"""Read a study from a file, a bundled study's name or a mapping."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from casebound.core.errors import InputError, Problem, nearest
from casebound.core.home import bundled_studies
from casebound.core.spelling import fold, listed
from casebound.study import defaults, limits, messages
from casebound.study.analyses import METHODS, settings_class
from casebound.study.analyses.base import Analysis
from casebound.study.claims import Claim, ungroup
from casebound.study.document import Document, Route, from_file, from_mapping
from casebound.study.exposures import member_keys, member_name
from casebound.study.model import Family, Heading, Study
from casebound.study.sources import Data
from casebound.study.values import respell, respell_keys
from casebound.study.variables import Exposure

Model = TypeVar("Model", bound=BaseModel)
_OWN_KEYS = (*Heading.model_fields, "analyses", "claims")
_ANALYSIS_NAME = re.compile(r"\w([\w .+-]{0,58}[\w+])?")
_DATA_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xls", ".ods", ".dta", ".sav", ".sas7bdat", ".parquet", ".rds", ".rdata"}


def load_study(study: str | Path | Mapping[str, Any], *, name: str = "study", folder: Path | None = None) -> Study:
    """Validate a study, or raise one `InputError` with all its problems.

    `name` and `folder` apply to a mapping, which has no file to give them.
    """
    if isinstance(study, Mapping):
        return _Loader(from_mapping(study, name)).study(name, folder or Path.cwd(), None)
    path = find_study(study)
    name = unicodedata.normalize("NFC", path.stem)
    return _Loader(from_file(path)).study(name, path.absolute().parent.resolve(), path)


def find_study(study: str | Path) -> Path:
    """The file that a path or a bundled study's name means."""
    path = Path(study).expanduser()
    bundled = bundled_studies()
    try:
        if path.is_file() and path.suffix.lower() in _DATA_SUFFIXES:
            raise InputError(
                Problem("this is data, not a study file.", str(path), "`casebound new` writes one for it.")
            )
        if path.is_file():
            return path
        if str(study) in bundled:
            return bundled[str(study)]
        if path.is_dir():
            raise InputError(Problem("this is a folder.", str(path), "Name a study file in it."))
        beside = [str(other) for other in sorted(path.parent.glob("*.y*ml"))]
    except OSError as error:
        raise InputError(Problem(f"the study file cannot be read: {error.strerror}.", str(path))) from None
    fix = nearest(str(study), [*beside, *bundled]) if beside or bundled else ""
    raise InputError(Problem("there is no such study file or bundled study.", str(study), fix))


def analysis_keys() -> list[str]:
    """Every key that some method has."""
    return list(dict.fromkeys(key for name in METHODS for key in settings_class(name).model_fields))


class _Loader:
    """Validates each part of a document, and gathers the problems of all."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._problems = list(document.problems)
        known = [*_OWN_KEYS, *analysis_keys()]
        self._keys = respell_keys(document.keys, known)
        for key in self._keys:
            if key not in known:
                message, fix = messages.unknown_key(key, known)
                self._complain([key], message, fix)
        self._shared = {key: value for key, value in self._keys.items() if key in known and key not in _OWN_KEYS}
        self._methods: list[str] = []

    def study(self, name: str, folder: Path, path: Path | None) -> Study:
        """The valid study, or one `InputError` with the problems in the order of their lines."""
        self._check_name(name)
        texts = {key: value for key, value in self._keys.items() if key in Heading.model_fields and value is not None}
        heading = self._validate(Heading, texts, self._document.place)
        entries = self._entries()
        attempts = {key: self._analysis(key, own) for key, own in entries.items()}
        analyses, families = self._one_for_each_exposure({key: valid for key, valid in attempts.items() if valid})
        self._check_top_level()
        claims = self._claims(list(entries))
        if self._problems or heading is None:
            raise InputError(sorted(self._problems, key=_line))
        data = Data.model_validate(self._shared["data"]) if self._shared.get("data") is not None else None
        unused = {
            key: value for key, value in self._shared.items() if not {*defaults.methods_with(key)} & {*self._methods}
        }
        return Study(
            name,
            heading.title or name,
            analyses,
            folder,
            path,
            description=heading.description,
            reference=heading.reference,
            claims=claims,
            data=data,
            unused=unused,
            families=families,
            authors=heading.authors,
            licence=heading.licence,
        )

    def _complain(self, route: Iterable[str | int], message: str, fix: str = "") -> None:
        self._problems.append(Problem(message, self._document.place(list(route)), fix))

    def _validate(self, model: type[Model], keys: Any, place: Callable[[Route], str]) -> Model | None:
        try:
            return model.model_validate(keys)
        except ValidationError as error:
            self._problems += messages.explain(error, model, place)
            return None

    def _check_name(self, name: str) -> None:
        if re.search(r"^\.|[/\\\x00-\x1f]", name) or not 0 < len(name.encode(errors="replace")) <= 150:
            fix = "Choose a short one that has no slash and does not start with a dot."
            self._complain([], f"the study's name '{name}' cannot name its results.", fix)
        elif name.casefold() == "index":
            self._complain([], "the name 'index' belongs to the list of reports.", "Rename the study file.")

    def _entries(self) -> dict[str, Any]:
        entries = self._keys.get("analyses")
        if entries is None:
            return defaults.usual_analyses(self._shared)
        if not isinstance(entries, dict) or not entries:
            fix = "Write lines such as `crude: {method: association}` under it, or remove it for the usual analyses."
            self._complain(["analyses"], "`analyses` must give each analysis a name.", fix)
            return {}
        if len(entries) > limits.ANALYSES:
            self._complain(["analyses"], f"there are {len(entries):,} analyses, and the limit is {limits.ANALYSES}.")
            return {}
        first: dict[str, str] = {}
        for name in entries:
            if not _ANALYSIS_NAME.fullmatch(unicodedata.normalize("NFC", name)):
                fix = "Use up to 60 letters, digits, spaces, dashes and dots, and put longer text under `title`."
                self._complain(["analyses", name], f"the analysis name '{name}' cannot be part of a file name.", fix)
            elif first.setdefault(fold(name), name) != name:
                self._complain(["analyses", name], f"'{name}' and '{first[fold(name)]}' are one name.", "Change one.")
        return entries

    def _analysis(self, name: str, own: Any) -> Analysis | None:
        here: Route = ("analyses", name)
        if not isinstance(own, dict):
            self._complain(here, f"analysis '{name}' needs keys.", f"Write `{name}: {{method: ...}}`.")
            return None
        own = respell_keys(own, analysis_keys())
        method = respell(str(own.get("method") or self._shared.get("method") or ""), METHODS)
        if method not in METHODS:
            found = f"has the unknown `method` '{method}'" if method else "has no `method`"
            fix = nearest(method, METHODS)
            self._complain(
                (*here, "method") if "analyses" in self._keys else ["method"], f"analysis '{name}' {found}.", fix
            )
            return None
        model = settings_class(method)
        self._methods.append(method)
        for key in [key for key in own if key not in model.model_fields and defaults.methods_with(key)]:
            fix = f"It belongs to {listed(defaults.methods_with(key), quote='`')}."
            self._complain((*here, key), f"the method `{method}` of analysis '{name}' has no key `{key}`.", fix)
            del own[key]

        def place(route: Route) -> str:
            if route and route[0] in self._shared and route[0] not in own:
                return self._document.place(route)
            usual = "" if "analyses" in self._keys else " (one of the usual ones; `analyses` replaces them)"
            return f"{self._document.place((*here, *route))}, analysis '{name}'{usual}"

        keys = defaults.inherit(self._shared, own, model)
        return self._validate(model, keys | {"method": method}, place)

    def _one_for_each_exposure(self, written: dict[str, Analysis]) -> tuple[dict[str, Analysis], dict[str, Family]]:
        analyses: dict[str, Analysis] = {}
        families = {}
        for name, settings in written.items():
            if not settings.exposures:
                analyses[name] = settings
                continue
            members = []
            for exposure, member in self._members(name, settings):
                taken = {fold(other) for other in (*written, *analyses)}
                members.append(member_name(name, exposure, taken))
                analyses[members[-1]] = member
            families[name] = Family(settings, tuple(members))
        return analyses, families

    def _members(self, name: str, family: Analysis) -> Iterator[tuple[Exposure, Analysis]]:
        place = f"{self._document.place(('exposures',))}, analysis '{name}'"
        columns = [fold(exposure.column) for exposure in family.exposures]
        if len(set(columns)) < len(columns):
            fix = "List each once, and give another coding of it an analysis of its own."
            self._problems.append(Problem("`exposures` lists a column twice.", place, fix))
        for exposure in family.exposures:
            member = self._validate(type(family), member_keys(family, exposure), lambda _: place)
            if member:
                yield exposure, member

    def _check_top_level(self) -> None:
        """Validate the top-level keys on their own too, since every analysis may override or lack one."""
        for key, value in self._shared.items():
            methods = [
                *(name for name in self._methods if name in defaults.methods_with(key)),
                *defaults.methods_with(key),
            ]
            model = settings_class(methods[0])
            try:
                model.model_validate({key: value} if key != "method" else {})
            except ValidationError as error:
                self._problems += messages.explain(error, model, self._document.place, only=key)

    def _claims(self, analyses: list[str]) -> list[Claim]:
        entries = self._keys.get("claims") or []
        if not isinstance(entries, list):
            self._complain(["claims"], "`claims` must be a list.", "Start each claim with a dash.")
            return []
        claims = []
        for index, entry in enumerate(entries):
            for position, member in enumerate(ungroup([entry])):
                claim = self._claim(member, ("claims", index, "each", position), analyses)
                if claim:
                    claims.append(claim)
        return claims

    def _claim(self, keys: Any, here: Route, analyses: list[str]) -> Claim | None:
        claim = self._validate(Claim, keys, lambda route: self._document.place((*here, *route)))
        if claim and analyses:
            for name in (claim.analysis, claim.explanation and claim.explanation.analysis):
                if name and name not in analyses:
                    self._complain(
                        (*here, "analysis"), f"a claim names the unknown analysis '{name}'.", nearest(name, analyses)
                    )
        return claim


def _line(problem: Problem) -> int:
    found = re.search(r", line (\d+)", problem.place)
    return int(found[1]) if found else 0
