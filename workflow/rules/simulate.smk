rule shard:
    """Draw one share of a long bootstrap or simulation."""
    input:
        RUN.needs("shard"),
    output:
        ".casebound/work/{study}/shard-{shard}.json",
    log:
        ".casebound/logs/{study}/shard-{shard}.log",
    conda:
        "environment.yaml"
    threads: RUN.resource("shard", "threads")
    resources:
        mem_mb=RUN.resource("shard", "mem_mb"),
        runtime=RUN.resource("shard", "minutes"),
    params:
        job=RUN.command,
    shell:
        "{params.job} shard-{wildcards.shard} {wildcards.study:q} {threads} {log:q}"


rule simulate:
    """Compute bounds and intervals, and draw the replicates that no shard has."""
    input:
        RUN.needs("simulate"),
    output:
        ".casebound/work/{study}/simulate.json",
    log:
        ".casebound/logs/{study}/simulate.log",
    conda:
        "environment.yaml"
    threads: RUN.resource("simulate", "threads")
    resources:
        mem_mb=RUN.resource("simulate", "mem_mb"),
        runtime=RUN.resource("simulate", "minutes"),
    params:
        job=RUN.command,
    shell:
        "{params.job} simulate {wildcards.study:q} {threads} {log:q}"
