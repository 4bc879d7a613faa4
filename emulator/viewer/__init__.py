"""The page of `skerry view`: a log turned into frames, and the HTML that plays them."""
