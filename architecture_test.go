package stabcheck_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/access"
)

const modulePath = "github.com/stabcheck/stabcheck"

// layoutFaults returns the places where a file, given by its path from the top, breaks a rule of docs/architecture.md.
func layoutFaults(path string, file *ast.File) (faults []ast.Node) {
	within := func(folders ...string) bool {
		return slices.ContainsFunc(folders, func(folder string) bool { return strings.HasPrefix(path, folder+"/") })
	}
	ast.Inspect(file, func(node ast.Node) bool {
		broken := false
		switch n := node.(type) {
		case *ast.ImportSpec:
			broken = within("internal") && n.Path.Value == strconv.Quote(modulePath)
		case *ast.IndexExpr:
			broken = isLinkTable(n.X) && !within("model", "cases", "internal/linkfile", "internal/certificate")
		case *ast.RangeStmt:
			broken = isLinkTable(n.X) && !within("model", "cases", "internal/linkfile", "internal/certificate")
		case *ast.BinaryExpr:
			compares := n.Op == token.EQL || n.Op == token.NEQ
			broken = compares && (isPolicyName(n.X) || isPolicyName(n.Y)) && !within("access")
		case *ast.CaseClause:
			broken = slices.ContainsFunc(n.List, isPolicyName) && !within("access")
		}
		if broken {
			faults = append(faults, node)
		}
		return true
	})
	return faults
}

// isLinkTable goes by names: the field of that name, of something called a network.
func isLinkTable(e ast.Expr) bool {
	field, ok := e.(*ast.SelectorExpr)
	if !ok || !slices.Contains([]string{"Links", "ExactLinks", "Counts"}, field.Sel.Name) {
		return false
	}
	owner := field.X
	if inner, ok := owner.(*ast.SelectorExpr); ok {
		owner = inner.Sel
	}
	name, ok := owner.(*ast.Ident)
	return field.Sel.Name == "ExactLinks" || ok && slices.Contains([]string{"net", "Network", "truth", "believed", "Believed", "trial", "out"}, name.Name)
}

func isPolicyName(e ast.Expr) bool {
	literal, ok := e.(*ast.BasicLit)
	if !ok {
		return false
	}
	name, _ := strconv.Unquote(literal.Value)
	_, err := access.Lookup(name)
	return name != "" && err == nil
}

func TestLayout(t *testing.T) {
	files := token.NewFileSet()
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for _, fault := range layoutFaults(filepath.ToSlash(path), file) {
			t.Errorf("%s: ask model for a link and access for a policy's traits, and keep internal below the root", files.Position(fault.Pos()))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestLayoutSeesEachFault(t *testing.T) {
	const source = `package p
import "` + modulePath + `"
func f() {
	_ = c.net.Links[0][0]
	for range net.Counts {}
	_ = policy == "coil"
	switch policy { case "blind": }
}`
	file, err := parser.ParseFile(token.NewFileSet(), "", source, 0)
	if err != nil {
		t.Fatal(err)
	}
	if got := len(layoutFaults("internal/p/p.go", file)); got != 5 {
		t.Errorf("%d of 5 faults were seen", got)
	}
}
