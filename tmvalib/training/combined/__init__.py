"""Methods made of other methods: each module has the trained method and the recipe that trains it."""
