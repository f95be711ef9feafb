package plain

import "testing"

func TestInert(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{Line("größe 机器人"), "größe 机器人"},
		{Line("a\x1b[2J\nb\u202e"), `a\x1b[2J\nb\u202e`},
		{Lines("a\r\nb"), "a\\r\nb"},
		{Cell(" =1+1"), "' =1+1"},
		{Cell("@a"), "'@a"},
		{Cell("a=1"), "a=1"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}
