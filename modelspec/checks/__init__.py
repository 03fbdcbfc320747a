"""Units, budgets and other checks of one model."""
