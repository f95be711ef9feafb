package stabcheck

import "context"

func (c *checker) prove(context.Context) error { return nil }
