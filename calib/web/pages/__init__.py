"""The pages. They load nothing from elsewhere and run no script."""
