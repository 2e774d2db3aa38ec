"""What shows a battery's age."""
