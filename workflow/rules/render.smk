rule render:
    """Judge the claims, and write the tables, figures, report and manifest."""
    input:
        RUN.needs("render"),
    output:
        ".casebound/work/{study}/render.json",
        report("reports/{study}.html", caption="captions/report.rst", category="{study}", labels={"file": "Report"}),
        report(
            "results/{study}/estimates.csv",
            caption="captions/estimates.rst",
            category="{study}",
            labels={"file": "Estimates"},
        ),
        report(
            "results/{study}/claims.csv",
            caption="captions/claims.rst",
            category="{study}",
            labels={"file": "Printed against computed"},
        ),
        report(
            "results/{study}/manifest.json",
            caption="captions/manifest.rst",
            category="{study}",
            labels={"file": "Manifest"},
        ),
        report(
            directory("results/{study}/figures"),
            patterns=["{figure}.svg"],
            caption="captions/figure.rst",
            category="{study}",
            subcategory="Figures",
            labels={"figure": "{figure}"},
        ),
    log:
        ".casebound/logs/{study}/render.log",
    wildcard_constraints:
        study=RUN.names(plain=True),
    conda:
        "environment.yaml"
    resources:
        mem_mb=RUN.resource("render", "mem_mb"),
        runtime=RUN.resource("render", "minutes"),
    params:
        job=RUN.command,
        captions=RUN.captions,
    shell:
        "{params.job} render {wildcards.study:q} {threads} {log:q}"


# The same for a study with braces, quotes or commas in its name, whose files Snakemake cannot be told of.
use rule render as render_unlisted with:
    output:
        ".casebound/work/{study}/render.json",
    wildcard_constraints:
        study=RUN.names(plain=False),


rule index:
    """List the studies with their verdicts."""
    input:
        RUN.finished,
    output:
        ".casebound/index.json",
        "reports/index.html",
    log:
        ".casebound/logs/index.log",
    localrule: True
    conda:
        "environment.yaml"
    params:
        job=RUN.command,
    shell:
        "{params.job} index {log:q}"
