rule prepare:
    """Read an analysis's data, code its columns and set incomplete rows aside. The sample holds people's rows."""
    input:
        data=RUN.data,
        plan=RUN.plan("prepare"),
    output:
        ".casebound/analyses/{study}/{analysis}/sample.parquet",
    log:
        ".casebound/logs/{study}/{analysis}.prepare.log",
    localrule: True  # a cluster's nodes need not see the data
    conda:
        "environment.yaml"
    threads: RUN.resource("prepare", "threads")
    resources:
        mem_mb=RUN.resource("prepare", "mem_mb"),
        runtime=RUN.resource("prepare", "minutes"),
    params:
        job=RUN.command,
    shell:
        '{params.job} prepare "{wildcards.study}" "{wildcards.analysis}" {threads}'
