"""Tools round the search: checking a domain, comparing strategies and drawing graphs."""
