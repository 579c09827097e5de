"""A first config from a user's files: `survey` reads them, `choice` sorts their branches, and `text` writes it."""
