"""What the HTML reports share. A page needs no other file, no script and no network."""
