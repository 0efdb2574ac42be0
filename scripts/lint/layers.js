// An ESLint rule: imports point down the layers, compile/ has one door to the disk, and page code imports nothing.
const { dirname, join, relative, resolve, sep } = require('node:path')

const LAYERS = ['base', 'project', 'compile', 'browserify']
const DISK = /^(?:(?:node:)?fs(?:\/|$)|tinyglobby|oxc-resolver)|^project\/(?:fs-queries|write|cache)\b/

const inLib = (path) => relative(join(__dirname, '../lib'), path).replaceAll(sep, '/')
const layerOf = (path) => (/^(?:runtime|insert-css)\b/.test(path) ? 'page' : path.split('/')[0])

function problemOf(file, request, isType) {
  const isRelative = request.startsWith('.')
  const target = isRelative ? inLib(resolve(dirname(file), request)) : request
  const [from, to] = [layerOf(inLib(file)), layerOf(target)]
  if (from === 'page') return !isType && 'Page code imports only types, since each file may be inlined alone.'
  if (from === 'browser' && LAYERS.indexOf(to) > 0)
    return 'The loader runs in the page, without the compiler.'
  if (from === 'compile' && DISK.test(target)) return 'Use job.disk, which records what a result depends on.'
  if (!isRelative || !LAYERS.includes(from) || to === 'page' || target === '../package.json') return false
  const isDown = LAYERS.includes(to) && LAYERS.indexOf(to) <= LAYERS.indexOf(from)
  return !isDown && 'Imports point down the layers.'
}

exports.create = (context) => {
  function check(node, source) {
    const request = source?.value ?? source?.quasis?.[0].value.cooked
    const message =
      typeof request === 'string' && problemOf(context.filename, request, node.importKind === 'type')
    if (message) context.report({ node, message })
  }
  return {
    'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType': (
      node,
    ) => check(node, node.source),
    TSExternalModuleReference: (node) => check(node, node.expression),
    'CallExpression:matches([callee.name="require"], [callee.property.name="getBuiltinModule"])': (node) =>
      check(node, node.arguments[0]),
  }
}
