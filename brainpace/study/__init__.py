"""What a researcher writes: scenarios, questionnaires, languages and orders."""
