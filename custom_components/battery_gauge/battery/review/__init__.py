"""Looking back: what each day was like, and what uses the energy."""
