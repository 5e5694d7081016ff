"""What every other part stands on: errors, quantities, text, YAML and safe writing."""
