"""From config files to checked studies, or to one message about what is wrong."""
