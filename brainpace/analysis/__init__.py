"""What is worked out from recordings: measures, replay, verify, rescore, report and BIDS."""
