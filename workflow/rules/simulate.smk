rule resample:
    """Draw the replicates of a bootstrap or a simulation."""
    input:
        sample=RUN.by_content(".casebound/analyses/{study}/{analysis}/sample.parquet"),
        fit=RUN.by_content(".casebound/analyses/{study}/{analysis}/fit.json"),
        plan=RUN.plan("resample"),
    output:
        ".casebound/analyses/{study}/{analysis}/draws.parquet",
    log:
        ".casebound/logs/{study}/{analysis}.resample.log",
    conda:
        "environment.yaml"
    threads: RUN.resource("resample", "threads")
    resources:
        mem_mb=RUN.resource("resample", "mem_mb"),
        runtime=RUN.resource("resample", "minutes"),
    params:
        job=RUN.command,
    shell:
        '{params.job} resample "{wildcards.study}" "{wildcards.analysis}" {threads}'


rule shard:
    """Draw one share of them, where the work is long."""
    input:
        sample=RUN.by_content(".casebound/analyses/{study}/{analysis}/sample.parquet"),
        fit=RUN.by_content(".casebound/analyses/{study}/{analysis}/fit.json"),
        plan=RUN.plan("shard"),
    output:
        ".casebound/analyses/{study}/{analysis}/draws-{shard}.parquet",
    log:
        ".casebound/logs/{study}/{analysis}.shard-{shard}.log",
    conda:
        "environment.yaml"
    threads: RUN.resource("shard", "threads")
    resources:
        mem_mb=RUN.resource("shard", "mem_mb"),
        runtime=RUN.resource("shard", "minutes"),
    params:
        job=RUN.command,
    shell:
        '{params.job} shard "{wildcards.study}" "{wildcards.analysis}" {wildcards.shard} {threads}'


rule simulate:
    """Compute bounds and intervals. An analysis that cannot be estimated passes on its cause instead."""
    input:
        sample=RUN.by_content(".casebound/analyses/{study}/{analysis}/sample.parquet"),
        fit=RUN.by_content(".casebound/analyses/{study}/{analysis}/fit.json"),
        draws=RUN.draws,
        plan=RUN.plan("simulate"),
    output:
        findings=".casebound/analyses/{study}/{analysis}/findings.json",
        estimates=".casebound/analyses/{study}/{analysis}/estimates.csv",
    log:
        ".casebound/logs/{study}/{analysis}.simulate.log",
    conda:
        "environment.yaml"
    threads: RUN.resource("simulate", "threads")
    resources:
        mem_mb=RUN.resource("simulate", "mem_mb"),
        runtime=RUN.resource("simulate", "minutes"),
    params:
        job=RUN.command,
    shell:
        '{params.job} simulate "{wildcards.study}" "{wildcards.analysis}" {threads}'
