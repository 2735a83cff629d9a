"""Large models: `recorder` and `vectors` record whole arrays, and `loops` and `linear` compute with them."""
