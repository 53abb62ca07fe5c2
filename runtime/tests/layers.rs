//! A module uses only those below it. ARCHITECTURE.md says what each is for.

use std::{fs, path::Path};

use syn::visit::{self, Visit};

/// From the top. Only tests use `test_support`, and they may use anything.
const LAYERS: &str = "test_support live sim client project monitor servers scan field state record \
    cpu::plc cpu::engine cpu::instructions cpu::machine cpu::value cpu::memory settings error";

/// Every path that the code outside tests names.
#[derive(Default)]
struct Paths {
    found: Vec<Vec<String>>,
    import: Vec<String>,
}

impl Visit<'_> for Paths {
    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        if module.ident != "tests" {
            visit::visit_item_mod(self, module);
        }
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        self.found.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_use_tree(&mut self, tree: &syn::UseTree) {
        let name = match tree {
            syn::UseTree::Group(_) => return visit::visit_use_tree(self, tree),
            syn::UseTree::Path(syn::UsePath { ident, .. })
            | syn::UseTree::Name(syn::UseName { ident })
            | syn::UseTree::Rename(syn::UseRename { ident, .. }) => ident.to_string(),
            syn::UseTree::Glob(_) => "*".to_owned(),
        };
        self.import.push(name);
        match tree {
            syn::UseTree::Path(path) => self.visit_use_tree(&path.tree),
            _ => self.found.push(self.import.clone()),
        }
        self.import.pop();
    }
}

/// 0 is the top. The names that lib.rs exports hide their layer, so they have no depth, which counts as above all.
fn depth(path: &[String]) -> Option<usize> {
    LAYERS.split(' ').position(|layer| format!("{}::", path.join("::")).starts_with(&format!("{layer}::")))
}

#[test]
fn no_module_uses_a_layer_above_it() {
    let (root, mut upward) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new());
    for file in walkdir::WalkDir::new(&root).into_iter().map(|entry| entry.unwrap().into_path()) {
        let name = file.strip_prefix(&root).unwrap().to_str().unwrap();
        let is_product = |it: &&str| !it.contains("tests") && !["lib", "cpu/mod"].contains(it);
        let Some(module) = name.strip_suffix(".rs").filter(is_product) else { continue };
        let module: Vec<String> = module.trim_end_matches("/mod").split('/').map(str::to_owned).collect();
        let (own, mut paths) = (depth(&module).unwrap_or_else(|| panic!("{name} is in no layer")), Paths::default());
        paths.visit_file(&syn::parse_file(&fs::read_to_string(&file).unwrap()).unwrap());
        for path in paths.found {
            let whole = match path.iter().take_while(|part| *part == "super").count() {
                0 if path[0] == "crate" => path[1..].to_vec(),
                0 => continue,
                up => [&module[..module.len() - up], &path[up..]].concat(),
            };
            upward.extend((depth(&whole) < Some(own)).then(|| format!("{name} uses {}", whole.join("::"))));
        }
    }
    assert_eq!(upward, [""; 0]);
}
