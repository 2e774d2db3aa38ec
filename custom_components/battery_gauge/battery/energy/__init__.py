"""The energy totals, and what fills the times in which nothing was heard."""
