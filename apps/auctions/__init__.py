"""An auction's definition, roles, schedule and messages."""
