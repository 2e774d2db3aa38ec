"""What happens when things around a battery change."""
