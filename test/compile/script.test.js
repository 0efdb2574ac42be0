const test = require('tape')
const { open } = require('../support/browser')
const { Project, failure } = require('../support/project')

const MODES = [{ production: false }, { production: true }]

function renders(name, files, expected, setup) {
  test(name, async (t) => {
    const project = new Project(typeof files === 'string' ? { 'App.vue': files } : files, setup)
    for (const mode of MODES) t.equal(await project.render(mode), expected, JSON.stringify(mode))
  })
}

renders(
  'a plain script imports modules without Babel',
  {
    'App.vue': `<script>import n from './n'; export default { data: () => ({ n }) }</script><template><p>{{ n }}</p></template>`,
    'n.js': 'module.exports = 7',
  },
  '<p>7</p>',
)

for (const attribute of ['type="text/babel"', 'lang="es6"', 'lang="babel"', 'lang="js"']) {
  renders(
    attribute,
    `<script ${attribute}>export default { data: () => ({ n: 1 }) }</script><template><p>{{ n }}</p></template>`,
    '<p>1</p>',
  )
}

renders(
  'module.exports, in sloppy mode',
  `<script>with ({ n: 010 }) module.exports = { data: function () { return { n: n } } }</script><template><p>{{ n }}</p></template>`,
  '<p>8</p>',
)

renders(
  'script and script setup together',
  `<script>const base = 2; export default { inheritAttrs: false }</script>
   <script setup>import { ref } from 'vue'; const n = ref(base * 2)</script>
   <template><p>{{ n }} {{ $options.inheritAttrs }}</p></template>`,
  '<p>4 false</p>',
)

renders(
  'TypeScript in the template, generics, enums, and an import that only the template uses',
  {
    'App.vue': `<script setup lang="ts" generic="T extends string">
      import Tag from './Tag.vue'
      import { Unused } from './missing'
      enum Size { Small = 1 }
      const { label = 'x' } = defineProps<{ label?: T }>()
      const n: unknown | Unused = <number>Size.Small
      </script><template><Tag>{{ (n as number) + 1 }}{{ label! }}</Tag></template>`,
    'Tag.vue': '<template><b><slot/></b></template>',
  },
  '<b>2x</b>',
)

renders(
  'TypeScript in the template of a plain script',
  `<script lang="ts">export default { data: (): object => ({ n: 1 }) }</script><template><p>{{ (n as number) + 1 }}</p></template>`,
  '<p>2</p>',
)

renders(
  'a decorated class as the default export, beside look-alike text',
  `<script lang="ts">
   // export default class Old {}
   const Component = (type: any) => { type.__vccOpts = { data: () => ({ ...new type() }) } }
   const upper = (target: any, key: string) => { const f = target[key]; target.constructor.shout = () => f().toUpperCase() }
   @Component export default class A { s = 'export default'; t = (A as any).shout(); @upper word() { return 'hi' } }
   </script><template><p>{{ s }} {{ t }}</p></template>`,
  '<p>export default HI</p>',
)

renders(
  'standard decorators when tsconfig does not ask for the older ones',
  {
    'tsconfig.json': '{ "compilerOptions": { "target": "esnext" } }',
    'App.vue': `<script setup lang="ts">
      const kind = (_: unknown, context: any) => () => context.kind
      class A { @kind a() {} }
      </script><template><p>{{ new A().a() }}</p></template>`,
  },
  '<p>method</p>',
)

renders(
  'JSX and TSX, with slots and fragments',
  {
    'App.vue': `<script setup lang="tsx">
      import Card from './Card.vue'
      const Row = (props: { n: number }) => <><i class={['a', { b: true }]}>{props.n}</i><Card v-slots={{ end: () => '!' }}>in</Card></>
      </script><template><Row :n="1"/></template>`,
    'Card.vue': `<script lang="jsx">export default { render() { return <p v-show={true}>{this.$slots.default()}{this.$slots.end()}</p> } }</script>`,
  },
  '<i class="a b">1</i><p>in!</p>',
)

renders(
  'CoffeeScript, indented as a whole',
  `<script lang="coffee">\n  import { h } from 'vue'\n  export default\n    data: -> n: (x * 2 for x in [1, 2]).join()\n</script><template><p>{{ n }}</p></template>`,
  '<p>2,4</p>',
  { packages: ['coffeescript'] },
)

renders(
  'syntax that Browserify cannot parse',
  `<script setup>
   class A { static #n; static { A.#n = 1_0 } static #m() { return A.#n } static get n() { return A.#m() } }
   let a = null; a ??= A.n; a ||= 0
   const at = /b/d.exec('ab').indices[0][0]
   const set = /[\\p{L}--[a-z]]/v.test('A')
   const mode = typeof import.meta.env.MODE
   </script><template><p>{{ a }} {{ at }} {{ set }} {{ mode }} {{ a?.b ?? 'none' }}</p></template>`,
  '<p>10 1 true string none</p>',
)

renders(
  'await in script setup',
  `<script setup>const n = await Promise.resolve(3)</script><template><p>{{ n }}</p></template>`,
  '<p>3</p>',
)

renders(
  'a src script imports from its own folder, and is shared by two components',
  {
    'App.vue': `<script setup>import A from './A.vue'; import B from './B.vue'</script><template><A/><B/></template>`,
    'A.vue': '<script src="./lib/logic.ts"></script><template><a>{{ n }}</a></template>',
    'B.vue': '<script src="./lib/logic.ts"/><template><b>{{ n }}</b></template>',
    'lib/logic.ts': `import n from './n'; export default { data: (): object => ({ n }) }`,
    'lib/n.js': 'module.exports = 5',
  },
  '<a>5</a><b>5</b>',
)

renders(
  'components import each other, even from the components option',
  {
    'App.vue': `<script>import B from './B.vue'; export default { props: { n: { default: 2 } }, components: { B } }</script>
      <template><a>{{ n }}<B v-if="n" :n="n - 1"/><template v-else>.</template></a></template>`,
    'B.vue': `<script>import A from './App.vue'; export default { props: ['n'], components: { A } }</script>
      <template><b><A :n="n"/></b></template>`,
  },
  '<a>2<b><a>1<b><a>0.</a></b></a></b></a>',
)

test('every name in the output may also be the user’s', async (t) => {
  const template =
    '<template><p :id="a"><b class="x">{{ a }}</b></p></template><style scoped>p { color: v-bind(a) }</style>'
  const project = new Project({ 'App.vue': `<script setup>const a = String(1)</script>${template}` })
  for (const mode of MODES) {
    const { code } = await project.compile('App.vue', mode)
    const found = code.match(/\b(?:_\w+|render|module|exports|require|component|hot)\b/g)
    // Vue reserves these for its own code in <script setup>, under any bundler.
    const names = [...new Set(found)].filter(
      (name) => !/^__(?:props|expose|returned__|name|isScriptSetup)$|^_useCssVars/.test(name),
    )
    const declarations = names.map((name) => `const ${name} = 1`).join('\n')
    const other = new Project({
      'App.vue': `<script setup>${declarations}\nconst a = String(${names.join(' + ')})</script>${template}`,
      'Plain.vue': `<script>${declarations}\nexport default { data: () => ({ a: ${names.join(' + ')} }) }</script>${template}`,
    })
    t.match(await other.render(mode), new RegExp(`>${names.length}</b>`))
    t.equal((await other.load(mode, 'Plain.vue')).data().a, names.length)
  }
})

test('require, default and named exports agree', async (t) => {
  const project = new Project({
    'A.vue': `<script>export const MAX = 3; export const name = 'named'; export const props = ['p']
      export let count = 0; export const bump = () => count++; export default { name: 'A' }</script>`,
    'Old.vue': `<script>exports.name = 'Old'</script>`,
    'Barrel.vue': `<script>export * from './A.vue'; export { default } from './A.vue'</script><template><i/></template>`,
    'App.vue': `<script>
      import A, { MAX, name, props, count, bump } from './A.vue'
      import * as all from './Barrel.vue'
      bump()
      export default { A, MAX, name, props, count, all, required: require('./A.vue'), Old: require('./Old.vue') }</script>`,
  })
  const seen = await project.load({ production: true })
  t.equal(seen.required, seen.A)
  t.equal(seen.required.default, seen.A)
  t.deepEqual([seen.MAX, seen.name, seen.props, seen.count], [3, 'named', ['p'], 1])
  t.equal(seen.required.MAX, 3)
  t.deepEqual(
    { ...seen.A },
    { name: 'A' },
    'no export became an option, and the barrel added no render function',
  )
  t.equal(seen.A.props, undefined)
  t.deepEqual([seen.all.MAX, seen.all.name, seen.all.default.name], [3, 'named', 'A'])
  t.equal(seen.Old.name, 'Old')
  t.equal(seen.Old.default, seen.Old)
})

test('import() is bundled', async (t) => {
  const project = new Project({
    'App.vue': `<script setup>import { defineAsyncComponent } from 'vue'
      const Late = defineAsyncComponent(() => import('./Late.vue'))</script><template><Late/></template>`,
    'Late.vue': '<template><b>late</b></template>',
  })
  const page = await open(t, await project.bundle())
  t.deepEqual([await page.text('b'), page.problems], ['late', []])
})

test('a component can be imported lazily in development only', async (t) => {
  const project = new Project({
    'App.vue': `<script setup>import { defineAsyncComponent } from 'vue'
      const D = import.meta.env.DEV ? defineAsyncComponent(() => import('./D.vue')) : null
      </script><template><p><D v-if="D"/></p></template>`,
    'D.vue': '<template><b>debug</b></template>',
  })
  t.equal(await project.render({ production: false }), '<p><b>debug</b></p>')
  t.equal(await project.render({ production: true }), '<p></p>')
})

test('a string that ends in "?named" stays as it is', async (t) => {
  const project = new Project({
    'App.vue': `<script>import { name } from './A.vue'
      export default { seen: [name, './A.vue?named', require('b?named')] }</script>`,
    'A.vue': `<script>export const name = 'a'; export default {}</script>`,
    'b.js': 'module.exports = "plain"',
    'query.js': 'module.exports = "with query"',
    'package.json': '{ "browser": { "b?named": "./query.js", "b": "./b.js" } }',
  })
  t.deepEqual((await project.load()).seen, ['a', './A.vue?named', 'with query'])
})

test('one file can import a component’s named export, and also require the component', async (t) => {
  const project = new Project({
    'App.vue': `<script>import { name } from './A.vue'
      export default { seen: [name, require('./A.vue').name] }</script>`,
    'A.vue': `<script>export const name = 'export'; export default { name: 'option' }</script>`,
  })
  for (const mode of MODES) t.deepEqual((await project.load(mode)).seen, ['export', 'option'])
})

test('v-model works in JSX', async (t) => {
  const project = new Project({
    'App.vue': `<script setup lang="jsx">
      import { ref } from 'vue'
      const text = ref('a')
      const Field = () => <input v-model_trim={text.value}/>
      </script><template><Field/><p>{{ text }}</p></template>`,
  })
  const page = await open(t, await project.bundle())
  await page.fill('input', ' typed ')
  t.equal(await page.textContent('p'), 'typed')
  t.deepEqual(page.problems, [])
})

for (const [typescript, files] of Object.entries({
  none: {},
  'one without an API': {
    'node_modules/typescript/package.json': '{ "version": "7.0.0" }',
    'node_modules/typescript/index.js': '',
  },
  5: {},
})) {
  test(`imported prop types, with TypeScript: ${typescript}`, async (t) => {
    const project = new Project(
      {
        ...files,
        'tsconfig.json': '{ "compilerOptions": { "paths": { "#types": ["./types/index.ts"] } } }',
        'types/index.ts': `export * from './shape'`,
        'types/shape.ts': `import type { Kit } from 'kit'; export interface Shape extends Kit { sides: number }`,
        'types/size.ts': 'export type Size = { big?: boolean }',
        'node_modules/kit/package.json': '{ "exports": { ".": { "types": "./kit.d.ts" } } }',
        'node_modules/kit/kit.d.ts': 'export interface Kit { tone: string }',
        'App.vue': `<script setup lang="ts">import type { Shape } from '#types'; import type { Size } from '@/size'
          defineProps<Shape & Size>()</script>`,
      },
      { packages: typescript === '5' ? ['typescript'] : [] },
    )
    const options = { alias: { '@': './types' } }
    t.deepEqual(Object.keys((await project.load(options)).props).sort(), ['big', 'sides', 'tone'])
    const { dependencies } = await project.compile('App.vue', options)
    for (const name of ['types/index.ts', 'types/shape.ts', 'types/size.ts'])
      t.ok(dependencies.includes(project.path(name)), name)
    project.write({ 'types/size.ts': 'export type Size = { small?: boolean }' })
    t.ok((await project.load(options)).props.small, 'an edit is seen by the next build in this process')
  })
}

test('the project’s Babel 7 config applies, with the real file name and its env sections', async (t) => {
  const plugin = `module.exports = () => ({ visitor: { StringLiteral(path, state) {
    if (path.node.value === 'MARK') path.node.value = require('path').basename(state.filename) } } })`
  const files = {
    'mark.js': plugin,
    'App.vue': `<script setup lang="ts">const a: string = 'MARK'</script><template><p>{{ a }}</p></template>`,
  }
  const project = new Project(files, { packages: ['@babel/core'] })
  t.equal(await project.render(), '<p>MARK</p>', 'no config, no Babel')
  project.write({ 'babel.config.js': `module.exports = { env: { development: { plugins: ['./mark'] } } }` })
  t.equal(await project.render(), '<p>App.vue</p>')
  t.equal(await project.render({ babel: false }), '<p>MARK</p>')
  t.ok((await project.compile()).dependencies.includes(project.path('babel.config.js')))
  t.match(
    (await failure(new Project({ ...files, '.babelrc': '{}' }).compile())).message,
    /npm install --save-dev @babel\/core/,
  )
})

test('a custom language gets the block’s own text, and its result is an ordinary script', async (t) => {
  const project = new Project({
    'App.vue': '<template><p>{{ n }}</p></template>\n<script setup lang="let">n = 4</script>',
  })
  const seen = []
  const customCompilers = { let: (text) => seen.push(text) && Promise.resolve(`const ${text}`) }
  t.equal(await project.render({ customCompilers }), '<p>4</p>')
  t.deepEqual(seen, ['n = 4'])
})
