"""Long work, split into jobs."""

import io
from contextlib import redirect_stdout

from casebound.pipeline.processes import signs_of_life
from casebound.study.load import load_study
from support.projects import BOOTSTRAP, PUBLISHING, edit, history, make, plan, wait_for, work


def shards(folder, **config):
    return [step.shard for step in plan(folder, **config).studies["boot"].steps.values() if step.shard]


def blocks(folder):
    return load_study(folder / "boot.yaml").analyses["causal"].workload(200).blocks


def test_short_work_stays_one_job_and_long_work_is_split_into_jobs_that_share_its_blocks(tmp_path):
    folder = make(tmp_path, boot=BOOTSTRAP)
    assert not shards(folder)
    assert len(shards(folder, shards=1000)) == blocks(folder)

    (folder / "boot.yaml").write_text(BOOTSTRAP.replace("1000", "1000000"))
    found = shards(folder, shard_seconds=1)
    assert len(found) > 2
    assert [block for shard in found for block in range(shard.first, shard.stop)] == list(range(blocks(folder)))


def test_a_new_analysis_keeps_the_bootstrap_of_another(tmp_path):
    folder = make(tmp_path, boot=BOOTSTRAP)
    work(folder, shards=2)
    edit(folder / "boot.yaml", "analyses:", "analyses:\n  first: {method: association}")
    work(folder, shards=2)
    assert history(folder)[-1]["steps"] == {"boot": ["prepare first", "fit first", "simulate first", *PUBLISHING]}


def test_a_long_step_says_that_it_is_still_at_work_at_doubling_intervals():
    with redirect_stdout(io.StringIO()) as printed, signs_of_life("boot: still fitting", first=0.01):
        wait_for(lambda: "0.04 s" in printed.getvalue())
    assert printed.getvalue().splitlines()[:3] == [
        f"boot: still fitting, after {wait} s" for wait in (0.01, 0.02, 0.04)
    ]
