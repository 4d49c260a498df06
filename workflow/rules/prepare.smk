rule prepare:
    """Read the data, code its columns and drop incomplete rows, for each analysis."""
    input:
        ancient(RUN.sources),
    output:
        ".casebound/work/{study}/prepare.json",
    log:
        ".casebound/logs/{study}/prepare.log",
    localrule: True  # checking the data has already done the work
    conda:
        "environment.yaml"
    threads: RUN.resource("prepare", "threads")
    resources:
        mem_mb=RUN.resource("prepare", "mem_mb"),
        runtime=RUN.resource("prepare", "minutes"),
    params:
        job=RUN.command,
    shell:
        "{params.job} prepare {wildcards.study:q} {threads} {log:q}"
