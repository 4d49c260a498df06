rule figures:
    """Draw each figure as SVG, PDF and PNG."""
    input:
        findings=RUN.findings,
        plan=RUN.plan("figures"),
    output:
        report(
            directory("results/{study}/figures"),
            patterns=["{figure}.svg"],
            caption="captions/figure.rst",
            category=RUN.category,
            subcategory="Figures",
            labels=RUN.caption,
        ),
    log:
        ".casebound/logs/{study}/figures.log",
    conda:
        "environment.yaml"
    resources:
        mem_mb=RUN.resource("figures", "mem_mb"),
        runtime=RUN.resource("figures", "minutes"),
    params:
        job=RUN.command,
    shell:
        '{params.job} figures "{wildcards.study}" {threads}'


rule tables:
    """Write each table as CSV and LaTeX, and all of them as a workbook."""
    input:
        findings=RUN.findings,
        plan=RUN.plan("tables"),
    output:
        directory("results/{study}/tables"),
    log:
        ".casebound/logs/{study}/tables.log",
    conda:
        "environment.yaml"
    resources:
        mem_mb=RUN.resource("tables", "mem_mb"),
        runtime=RUN.resource("tables", "minutes"),
    params:
        job=RUN.command,
    shell:
        '{params.job} tables "{wildcards.study}" {threads}'


rule report:
    """Write the study's page, its Word document and the catalogue of its exhibits."""
    input:
        findings=RUN.findings,
        figures=RUN.by_content("results/{study}/figures"),
        plan=RUN.plan("report"),
    output:
        report(
            "reports/{study}.html",
            caption="captions/report.rst",
            category=RUN.category,
            labels={"file": "Report"},
        ),
        "results/{study}/report.docx",
        "results/{study}/catalogue.json",
    log:
        ".casebound/logs/{study}/report.log",
    conda:
        "environment.yaml"
    resources:
        mem_mb=RUN.resource("report", "mem_mb"),
        runtime=RUN.resource("report", "minutes"),
    params:
        job=RUN.command,
    shell:
        '{params.job} report "{wildcards.study}" {threads}'


rule manifest:
    """Record where each of the study's files came from."""
    input:
        findings=RUN.findings,
        estimates=RUN.by_content("results/{study}/estimates.csv"),
        details=RUN.by_content("results/{study}/details"),
        explanations=RUN.explanations,
        claims=RUN.by_content("results/{study}/claims.csv"),
        figures=RUN.by_content("results/{study}/figures"),
        tables=RUN.by_content("results/{study}/tables"),
        page=RUN.by_content("reports/{study}.html"),
        document=RUN.by_content("results/{study}/report.docx"),
        catalogue=RUN.by_content("results/{study}/catalogue.json"),
        plan=RUN.plan("manifest"),
    output:
        report(
            "results/{study}/manifest.json",
            caption="captions/manifest.rst",
            category=RUN.category,
            labels={"file": "Manifest"},
        ),
    log:
        ".casebound/logs/{study}/manifest.log",
    localrule: True
    conda:
        "environment.yaml"
    params:
        job=RUN.command,
    shell:
        '{params.job} manifest "{wildcards.study}" {threads}'


rule render_unlisted:
    """From `estimates` to `manifest` in one job, for a study whose name Snakemake cannot take in a path."""
    input:
        estimates=RUN.estimates,
        findings=RUN.findings,
        plan=RUN.plan("manifest"),
    output:
        ".casebound/work/{study}/manifest.digests.json",
    log:
        ".casebound/logs/{study}/render_unlisted.log",
    wildcard_constraints:
        study=RUN.studies(listed=False),
    conda:
        "environment.yaml"
    resources:
        mem_mb=RUN.resource("manifest", "mem_mb"),
        runtime=RUN.resource("manifest", "minutes"),
    params:
        job=RUN.command,
    shell:
        '{params.job} render_unlisted "{wildcards.study}" {threads}'


rule index:
    """List the studies with their findings and verdicts."""
    input:
        manifests=RUN.manifests,
        plan=RUN.plan("index"),
    output:
        "reports/index.html",
    log:
        ".casebound/logs/index.log",
    localrule: True
    conda:
        "environment.yaml"
    params:
        job=RUN.command,
    shell:
        "{params.job} index {threads}"
