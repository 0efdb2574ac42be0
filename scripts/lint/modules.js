// Reads what the TypeScript files of lib/ import and export, for the ESLint rules in this folder.
const fs = require('node:fs')
const { dirname, join, relative, resolve, sep } = require('node:path')
const { globSync } = require('tinyglobby')
const ts = require('typescript')

const LIB = join(__dirname, '../../lib')

/** For example `compile/css/index.ts`. A path outside lib/ starts with `../`. */
const pathInLib = (path) => relative(LIB, path).replaceAll(sep, '/')

/** The absolute path of every source file in lib/. */
const listSourceFiles = () =>
  globSync('**/*.ts', { cwd: LIB, ignore: '**/*.d.ts', absolute: true }).map((path) => resolve(path))

/** The source file that a relative request names. Returns the bare path if there is no such file, as for JSON. */
function resolveRequest(importer, request) {
  const path = resolve(dirname(importer), request).replace(/\.[jt]s$/, '')
  return [`${path}.ts`, join(path, 'index.ts')].find((file) => fs.existsSync(file)) ?? path
}

/** The node that holds the module's name, if `node` is any form of import. */
function requestNodeOf(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier
  if (ts.isImportEqualsDeclaration(node)) return node.moduleReference.expression
  if (ts.isImportTypeNode(node)) return node.argument.literal
  if (!ts.isCallExpression(node)) return undefined
  const callee = node.expression.getText()
  return ['import', 'require', 'process.getBuiltinModule'].includes(callee) ? node.arguments[0] : undefined
}

const isTypeOnlyImport = (node) =>
  Boolean(ts.isImportTypeNode(node) || node.isTypeOnly || node.importClause?.isTypeOnly)

/** Each import, with `file` set if the request is relative. `offset` is the place of the request in the text. */
function findImports(tree, importer) {
  const imports = []
  function visit(node) {
    const requestNode = requestNodeOf(node)
    if (requestNode && ts.isStringLiteralLike(requestNode)) {
      const request = requestNode.text
      const file = request.startsWith('.') ? resolveRequest(importer, request) : undefined
      imports.push({ request, file, isTypeOnly: isTypeOnlyImport(node), offset: requestNode.getStart() })
    }
    ts.forEachChild(node, visit)
  }
  visit(tree)
  return imports
}

const declaresType = (node) =>
  ts.isTypeAliasDeclaration(node) ||
  ts.isInterfaceDeclaration(node) ||
  ts.isClassDeclaration(node) ||
  ts.isEnumDeclaration(node)

/** The types and classes that a file both declares and exports. A re-export is not a declaration. */
function findExportedTypes(tree) {
  const declarations = tree.statements.filter((node) => declaresType(node) && node.name)
  const declaredNames = new Set(declarations.map((node) => node.name.text))
  const exportedInPlace = declarations.filter(
    (node) => ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Export,
  )
  const exportedByList = tree.statements
    .filter((node) => ts.isExportDeclaration(node) && !node.moduleSpecifier)
    .flatMap((node) => node.exportClause.elements)
    .filter((specifier) => declaredNames.has((specifier.propertyName ?? specifier.name).text))
  return [...exportedInPlace, ...exportedByList].map(({ name }) => ({
    name: name.text,
    offset: name.getStart(),
  }))
}

/** Returns `{ imports, exportedTypes }` for the text of a file. */
function parseModule(file, text) {
  const tree = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true)
  return { imports: findImports(tree, file), exportedTypes: findExportedTypes(tree) }
}

/** Keyed by path and checked by mtime, because an editor keeps ESLint running while files change. */
const parsedFiles = new Map()

/** `parseModule` for a file on disk. Any path that is not a TypeScript file counts as an empty module. */
function readModule(file) {
  const stats = file.endsWith('.ts') && fs.statSync(file, { throwIfNoEntry: false })
  if (!stats) return { imports: [], exportedTypes: [] }
  if (parsedFiles.get(file)?.mtimeMs !== stats.mtimeMs) {
    parsedFiles.set(file, {
      mtimeMs: stats.mtimeMs,
      parsed: parseModule(file, fs.readFileSync(file, 'utf8')),
    })
  }
  return parsedFiles.get(file).parsed
}

/** Makes an ESLint rule from `check(file, parsedModule, report)`, where `report` takes an offset and a message. */
function defineModuleRule(check) {
  const create = (context) => ({
    Program() {
      const { filename, sourceCode } = context
      const report = (offset, message) => context.report({ loc: sourceCode.getLocFromIndex(offset), message })
      check(filename, parseModule(filename, sourceCode.text), report)
    },
  })
  return { create }
}

module.exports = { defineModuleRule, listSourceFiles, pathInLib, readModule }
