package cli

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Whatever is exported must keep working, so testdata/api.txt lists it all. A
// line may be added, on purpose, and never changed or removed.
func TestExportedNamesAreTheListedOnes(t *testing.T) {
	var exported []string
	packages := []string{"cli", "csr", "ingest", "moving", "pipeline", "storage"}
	for _, name := range packages {
		for _, line := range exports(t, name) {
			exported = append(exported, name+"."+line)
		}
	}
	text, err := os.ReadFile("testdata/api.txt")
	if err != nil {
		t.Fatal(err)
	}
	listed := strings.Split(strings.TrimSpace(string(text)), "\n")
	for _, line := range listed {
		if !slices.Contains(exported, line) {
			t.Errorf("gone or changed: %s", line)
		}
	}
	for _, line := range exported {
		if !slices.Contains(listed, line) {
			t.Errorf("not listed: %s", line)
		}
	}
}

// exports lists what the package in a folder of the module exports. An alias of a type of an
// internal package, or a struct that embeds one, is listed with that type's fields and methods.
func exports(t *testing.T, dir string) (lines []string) {
	paths, _ := filepath.Glob(filepath.Join("..", dir, "*.go"))
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		aliases := internalAliases(file)
		ast.FileExports(file)
		for _, line := range declarations(file) {
			name, _, _ := strings.Cut(line, " ")
			alias, ok := aliases[name]
			if !ok {
				lines = append(lines, line)
				continue
			}
			for _, line := range exports(t, alias.dir) {
				if rest, ok := strings.CutPrefix(line, alias.name); ok && strings.ContainsAny(rest[:min(len(rest), 1)], " .") {
					lines = append(lines, name+rest)
				}
			}
		}
	}
	return lines
}

// An internalType is a type of an internal package, and that package's folder.
type internalType struct{ dir, name string }

// internalAliases finds the types of a file that stand for one of an internal package.
func internalAliases(file *ast.File) map[string]internalType {
	dirs, aliases, embeds := map[string]string{}, map[string]internalType{}, map[string]string{}
	for _, spec := range file.Imports {
		if _, dir, _ := strings.Cut(strings.Trim(spec.Path.Value, `"`), "/slm/"); strings.Contains(dir, "internal/") {
			dirs[filepath.Base(dir)] = dir
		}
	}
	ast.Inspect(file, func(node ast.Node) bool {
		spec, ok := node.(*ast.TypeSpec)
		if !ok {
			return true
		}
		pkg, name, _ := strings.Cut(types.ExprString(spec.Type), ".")
		if spec.Assign.IsValid() && dirs[pkg] != "" {
			aliases[spec.Name.Name] = internalType{dirs[pkg], name}
		} else if s, ok := spec.Type.(*ast.StructType); ok && s.Fields.NumFields() == 1 && s.Fields.List[0].Names == nil {
			embeds[spec.Name.Name] = strings.TrimPrefix(types.ExprString(s.Fields.List[0].Type), "*")
		}
		return false
	})
	for name, embedded := range embeds {
		if alias, ok := aliases[embedded]; ok {
			aliases[name] = alias
		}
	}
	return aliases
}

func declarations(file *ast.File) (lines []string) {
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			name := node.Name.Name
			if node.Recv != nil {
				name = strings.TrimPrefix(types.ExprString(node.Recv.List[0].Type), "*") + "." + name
			}
			if ast.IsExported(name) {
				lines = append(lines, name+" func("+typesOf(node.Type.Params)+") ("+typesOf(node.Type.Results)+")")
			}
			return false
		case *ast.ValueSpec:
			for _, name := range node.Names {
				lines = append(lines, name.Name)
			}
			return false
		case *ast.TypeSpec:
			lines = append(lines, typeLines(node)...)
			return false
		}
		return true
	})
	return lines
}

func typeLines(spec *ast.TypeSpec) []string {
	fields, ok := spec.Type.(*ast.StructType)
	if !ok {
		return []string{spec.Name.Name + " " + types.ExprString(spec.Type)}
	}
	lines := []string{spec.Name.Name + " struct"}
	for _, field := range fields.Fields.List {
		kind := types.ExprString(field.Type)
		if field.Tag != nil {
			kind += " " + field.Tag.Value
		}
		if field.Names == nil {
			lines = append(lines, spec.Name.Name+" embeds "+kind)
		}
		for _, name := range field.Names {
			lines = append(lines, spec.Name.Name+"."+name.Name+" "+kind)
		}
	}
	return lines
}

func typesOf(list *ast.FieldList) string {
	var kinds []string
	if list != nil {
		for _, field := range list.List {
			kinds = append(kinds, slices.Repeat([]string{types.ExprString(field.Type)}, max(1, len(field.Names)))...)
		}
	}
	return strings.Join(kinds, ", ")
}
