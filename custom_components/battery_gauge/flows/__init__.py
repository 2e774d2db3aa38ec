"""The steps of set-up, by kind of link."""
