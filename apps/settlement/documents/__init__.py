"""Each page's figures and working as a `Document`, from which its downloads are made too."""
