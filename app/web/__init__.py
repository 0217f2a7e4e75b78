"""The quoting screen and the job dashboard: static pages that call the public API."""
