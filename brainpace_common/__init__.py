"""What knows neither EEG nor robots: errors, text, tables, safe writing, plug-ins. Internal to Brainpace."""
