"""The peer that `scripts/bench` measures: an oTree project. It runs in its own environment."""

from os import environ

SESSION_CONFIGS = [{"name": "clock", "app_sequence": ["clock"], "num_demo_participants": 3}]
SESSION_CONFIG_DEFAULTS = {"real_world_currency_per_point": 1, "participation_fee": 0, "doc": ""}
LANGUAGE_CODE = "en"
SECRET_KEY = environ["OTREE_SECRET_KEY"]
