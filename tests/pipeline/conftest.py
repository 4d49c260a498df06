from support.project_fixtures import *  # noqa: F403
