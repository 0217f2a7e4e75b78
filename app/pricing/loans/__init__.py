"""Term sheets and the rules that turn them into payments."""
