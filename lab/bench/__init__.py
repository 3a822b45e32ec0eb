"""One benchmark a file, each printing the figures of a page in docs/."""
