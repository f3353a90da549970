"""For the name of each picture in docs/images, the function that draws it at a path."""

from pictures import ideas, library, pages, studies

PICTURES = ideas.PICTURES | library.PICTURES | pages.PICTURES | studies.PICTURES
