"""Which studies a run covers."""

import pytest

from casebound.core.home import bundled_studies
from casebound.pipeline.config import configure
from support.projects import TABLE, invoke, make, snakemake


def problems(folder, **given):
    return "\n".join(map(str, configure(folder, given)[1]))


def test_without_a_config_file_the_bundled_studies_run(tmp_path):
    assert configure(tmp_path, {})[0].studies == bundled_studies()


def test_the_config_file_names_files_patterns_and_bundled_studies(tmp_path):
    make(tmp_path, a1=TABLE, a2=TABLE, b=TABLE, unlisted=TABLE)
    (tmp_path / "config/config.yaml").write_text("studies: [b.yaml, 'a*.yaml', cole, a1]\nshards: 3\n")
    config, found = configure(tmp_path, {})
    assert (list(config.studies), config.shards, found) == (["b", "a1", "a2", "cole"], 3, [])
    assert list(configure(tmp_path, {"studies": ["unlisted.yaml"]})[0].studies) == ["unlisted"]


def test_every_fault_of_the_config_file_is_listed_with_the_nearest_name(tmp_path):
    make(tmp_path)
    (tmp_path / "config/config.yaml").write_text("studies: [colle]\nshard: 2\nthreads: many\n")
    listed = problems(tmp_path)
    assert "Did you mean 'cole'?" in listed
    assert "Did you mean 'shards'?" in listed
    assert "`threads` is 'many'" in listed


def test_a_config_file_that_is_not_yaml_exits_2_through_snakemake_with_its_line(tmp_path):
    make(tmp_path)
    (tmp_path / "config/config.yaml").write_text("shards: 2\nstudies: [a.yaml\n")
    assert "config/config.yaml, line 2: this is not valid YAML" in snakemake(tmp_path, status=2).stderr


def test_two_studies_with_one_name_exit_2(tmp_path):
    files = [make(tmp_path / place, **{name: TABLE}) / f"{name}.yaml" for place, name in (("a", "x"), ("b", "X"))]
    assert "two studies are named" in invoke("run", *files, "--out", tmp_path / "out", status=2)
    assert not (tmp_path / "out/results").exists()


@pytest.mark.parametrize("name", ["index", "README.md", ".hidden"])
def test_a_name_that_would_overwrite_another_file_is_refused(tmp_path, name):
    make(tmp_path, **{name: TABLE})
    assert "a study cannot be named" in problems(tmp_path, studies=[f"{name}.yaml"])


def test_slurm_without_a_cluster_says_what_is_missing(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "--slurm needs" in invoke("run", "cole", "--slurm", "--out", tmp_path, status=2)
