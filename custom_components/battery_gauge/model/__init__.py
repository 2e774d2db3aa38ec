"""The vocabulary that every other room shares. Standard library only."""
