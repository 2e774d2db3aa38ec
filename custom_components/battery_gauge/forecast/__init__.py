"""The days ahead, from the days behind.

Theory of operation

1. `diary` keeps each hour's mean power and closing charge, for five weeks.
2. `habits` turns those into points of charge an hour, as they would have been had the
   battery been neither full nor empty, and had nobody started a charger.
3. `futures` replays each past day from today's charge. A day counts for more if it is
   recent, and if the battery was used then as it is now.
4. `outlook` reads the answers off those futures, as weighted quantiles.
"""
