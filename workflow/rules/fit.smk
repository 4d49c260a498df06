rule fit:
    """Fit an analysis's models. The prevalence's value, the level and the seed play no part here."""
    input:
        sample=RUN.by_content(".casebound/analyses/{study}/{analysis}/sample.parquet"),
        plan=RUN.plan("fit"),
    output:
        ".casebound/analyses/{study}/{analysis}/fit.json",
    log:
        ".casebound/logs/{study}/{analysis}.fit.log",
    conda:
        "environment.yaml"
    threads: RUN.resource("fit", "threads")
    resources:
        mem_mb=RUN.resource("fit", "mem_mb"),
        runtime=RUN.resource("fit", "minutes"),
    params:
        job=RUN.command,
    shell:
        '{params.job} fit "{wildcards.study}" "{wildcards.analysis}" {threads}'
