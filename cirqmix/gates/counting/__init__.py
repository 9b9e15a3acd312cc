"""What Qualtran's own counts leave out or get wrong: depth, Cliffords and some library gates."""
