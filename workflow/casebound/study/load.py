"""Read a study from a file, a bundled study's name or a mapping."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from casebound import registry
from casebound.errors import InputError, Problem
from casebound.home import bundled_studies
from casebound.study.claims import Claim, ungroup
from casebound.study.model import Study

_STUDY_KEYS = ("title", "description", "reference", "analyses", "claims")


def load_study(study: str | Path | Mapping[str, Any], *, name: str = "study", folder: Path | None = None) -> Study:
    """Validate a study. `name` and `folder` apply to a mapping, which has no file to give them."""
    path = None
    if isinstance(study, Mapping):
        keys = dict(study)
    else:
        path = Path(study) if Path(study).is_file() else bundled_studies()[str(study)]
        name, folder = path.stem, path.resolve().parent
        keys = yaml.load(path.read_text(encoding="utf-8"), Loader=yaml.BaseLoader)
    shared = {key: value for key, value in keys.items() if key not in _STUDY_KEYS}
    try:
        analyses = {}
        for analysis, own in (keys.get("analyses") or {"crude": {"method": "association"}}).items():
            settings = registry.settings_class(own["method"])
            inherited = {key: value for key, value in shared.items() if key in settings.model_fields}
            analyses[analysis] = settings.model_validate(inherited | own)
        claims = [Claim.model_validate(claim) for claim in ungroup(keys.get("claims", []))]
    except ValidationError as error:
        raise InputError(Problem(str(error), name)) from None
    return Study(
        name,
        keys.get("title", name),
        analyses,
        folder or Path.cwd(),
        path,
        keys.get("description", ""),
        keys.get("reference", ""),
        claims,
    )
