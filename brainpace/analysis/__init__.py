"""The analysis of recorded sessions: measures, ERPs, statistics, the report and the BIDS export."""
