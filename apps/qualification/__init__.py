"""From sign-up to a registered bidder: applications, credit, guarantees, associations."""
