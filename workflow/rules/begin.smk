# Staleness rests on contents, and Snakemake's triggers rest on times. The plan joins the two. Every job reads its settings
# from the plan, and `RUN.plan` marks that input `ancient` for a job whose results still hold. So when `begin` writes a
# new plan, Snakemake runs just the stale jobs, and runs them after it. This needs no handler, so it holds in a module.

if RUN.has_work:

    rule begin:
        """Keep a copy of any result that was edited by hand, and withdraw those that no longer hold."""
        input:
            studies=RUN.study_files,
            proposed=RUN.proposal,
        output:
            ".casebound/plan.json",
        log:
            ".casebound/logs/begin.log",
        localrule: True
        conda:
            "environment.yaml"
        params:
            job=RUN.command,
        shell:
            "{params.job} begin {threads}"
