"""LSPs in files, as YAML or CSV. docs/scenarios.md describes the format."""
