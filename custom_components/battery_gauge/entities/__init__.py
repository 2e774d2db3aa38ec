"""What the entities of every platform share."""
