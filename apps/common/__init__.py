"""What every app shares: refusals, time, access rules, background work, mail, page parts."""
