"""The Wolfram Language: text (`parser`), a plain tree (`tree`), expressions (`reader`, `writer`)."""
