rule fit:
    """Fit each analysis's models. Prevalence, level and seed play no part here."""
    input:
        RUN.needs("fit"),
    output:
        ".casebound/work/{study}/fit.json",
    log:
        ".casebound/logs/{study}/fit.log",
    conda:
        "environment.yaml"
    threads: RUN.resource("fit", "threads")
    resources:
        mem_mb=RUN.resource("fit", "mem_mb"),
        runtime=RUN.resource("fit", "minutes"),
    params:
        job=RUN.command,
    shell:
        "{params.job} fit {wildcards.study:q} {threads} {log:q}"
