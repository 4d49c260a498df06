rule estimates:
    """Join the analyses' estimates, and write their coefficients, curves and diagnostics."""
    input:
        estimates=RUN.estimates,
        findings=RUN.findings,
        plan=RUN.plan("estimates"),
    output:
        report(
            "results/{study}/estimates.csv",
            caption="captions/estimates.rst",
            category=RUN.category,
            labels={"file": "Estimates"},
        ),
        directory("results/{study}/details"),
    log:
        ".casebound/logs/{study}/estimates.log",
    localrule: True
    conda:
        "environment.yaml"
    params:
        job=RUN.command,
    shell:
        '{params.job} estimates "{wildcards.study}" {threads}'


rule explanations:
    """Join the estimates of the analyses that only recompute a paper's slip."""
    input:
        estimates=RUN.estimates,
        plan=RUN.plan("explanations"),
    output:
        "results/{study}/explanations.csv",
    log:
        ".casebound/logs/{study}/explanations.log",
    localrule: True
    conda:
        "environment.yaml"
    params:
        job=RUN.command,
    shell:
        '{params.job} explanations "{wildcards.study}" {threads}'


rule claims:
    """Judge each number that a paper printed."""
    input:
        findings=RUN.findings,
        plan=RUN.plan("claims"),
    output:
        report(
            "results/{study}/claims.csv",
            caption="captions/claims.rst",
            category=RUN.category,
            labels={"file": "Printed against computed"},
        ),
    log:
        ".casebound/logs/{study}/claims.log",
    localrule: True
    conda:
        "environment.yaml"
    params:
        job=RUN.command,
    shell:
        '{params.job} claims "{wildcards.study}" {threads}'
