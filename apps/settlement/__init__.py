"""After the close: the decision, contracts, rates and credit exposure."""
