# Risks, rates and causal bounds from case-control data: `snakemake -c all`.
#
# each analysis:  data -> prepare -> sample.parquet -> fit -> fit.json -> (resample -> draws.parquet ->) simulate
# each study:     findings -> estimates, claims, figures, tables -> report -> manifest -> index
#
# Reading this file checks every study and its data, finds the jobs whose inputs have changed in content, and changes
# nothing. See workflow/rules/begin.smk for how Snakemake learns which jobs those are.

from snakemake.utils import min_version

from casebound.pipeline.rules import Run

min_version("9.27")


report: "workflow/rules/captions/workflow.rst"


rule all:
    default_target: True
    input:
        "reports/index.html",


RUN = Run(config, index=rules.all.input[0])


# Tells a cluster's job which run it belongs to.
envvars:
    "CASEBOUND_RUN",


wildcard_constraints:
    study=RUN.studies(),
    analysis="[^/]+",
    shard=r"\d+",


include: "workflow/rules/begin.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/render.smk"


onstart:
    RUN.start()


onsuccess:
    RUN.close(failed=False)


onerror:
    RUN.close(failed=True, logs=log)
