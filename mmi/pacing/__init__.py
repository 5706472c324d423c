"""The pacing rules, which set the inter-stimulus interval (ISI), and their scenario keys."""
