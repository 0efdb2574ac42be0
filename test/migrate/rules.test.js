// What vueify-migrate finds. projects.test.js shows with the real tools that its fixes work.
const fs = require('node:fs')
const { join } = require('node:path')
const test = require('tape')
const { LANGUAGES } = require('../../lib/migrate/rules/languages')
const { TARBALL, examined, oldProject } = require('../support/old-project')
const { ROOT } = require('../support/project')

const SASS = 'npm:sass@^1.70.0'
const UGLIFY_ALIAS = 'npm:uglify-js@^2.8.29'
const GIT = 'git+https://example.com/vueify-next.git'
const VUE_26 = { vue: '2.6.14', 'vue-template-compiler': '2.6.14' }
const bringing = (version, dependencies) => ({ version, dependencies })
const component = (blocks) => ({ 'App.vue': blocks })

const GULP_3 = {
  devDependencies: { gulp: '^3.9.1' },
  installed: {
    gulp: bringing('3.9.1', { 'vinyl-fs': '*' }),
    'vinyl-fs': bringing('0.3.14', { 'graceful-fs': '*' }),
    'vinyl-fs/node_modules/graceful-fs': '3.0.12',
    'graceful-fs': '4.2.11',
  },
  files: { 'gulpfile.js': '' },
}
const OWN_NAME = {
  devDependencies: { vueify: undefined, 'vueify-next': GIT },
  installed: { 'vueify-next': { name: 'vueify-next', version: '0.1.0' } },
}
const OPEN_VUE = {
  devDependencies: { vue: '^2.0.1', envify: '3.4.1', 'uglify-js': '2.8.29' },
  installed: { vue: '2.7.16' },
}
const NEW_UGLIFY = { devDependencies: { 'uglify-js': '^3.4.0' }, installed: { 'uglify-js': '3.19.3' } }
const GULP_SASS = {
  devDependencies: { 'gulp-sass': '^3.1.0' },
  installed: { 'gulp-sass': bringing('3.2.1', { 'node-sass': '*' }), 'node-sass': '4.14.1' },
}
const WRAPPER = {
  devDependencies: { vueify: GIT, 'gulp-vueify': '^0.0.3' },
  installed: {
    vueify: { name: 'vueify-next', version: '0.1.0' },
    'gulp-vueify': bringing('0.0.3', { vueify: '*' }),
    'gulp-vueify/node_modules/vueify': '8.7.0',
  },
}
const PEER_OF_KIT = {
  devDependencies: { kit: '1.0.0' },
  installed: { kit: { version: '1.0.0', peerDependencies: { 'node-sass': '^4.0.0' } } },
}
const OLD_PEER = {
  devDependencies: { kit: '1.0.0' },
  installed: { kit: { version: '1.0.0', peerDependencies: { vue: '^1.0.0' } } },
}
const STYLELINT = {
  devDependencies: { stylelint: '9.4.0' },
  installed: {
    stylelint: bringing('9.4.0', { postcss: '^7.0.0', 'postcss-syntax': '*' }),
    'postcss-syntax': { version: '0.31.0', peerDependencies: { postcss: '>=5.0.0' } },
    postcss: '7.0.39',
  },
}
const elixir = (version, tasks) => ({
  devDependencies: { 'laravel-elixir': `^${version}` },
  installed: { 'laravel-elixir': version },
  files: { 'gulpfile.js': `require('laravel-elixir')((mix) => ${tasks})` },
})
const sourceStream = (vinylFs, version) => ({
  devDependencies: { gulp: '*', 'vinyl-source-stream': version },
  installed: { gulp: bringing('4.0.2', { 'vinyl-fs': '*' }), 'vinyl-fs': vinylFs },
  files: { 'gulpfile.js': `require('vinyl-source-stream')` },
})
const gulpSass = (gulpfile) => ({
  devDependencies: { 'node-sass': SASS },
  scripts: { build: 'gulp' },
  files: { 'gulpfile.js': gulpfile },
})
const pnpm = (version) => ({ files: { 'node_modules/.modules.yaml': `packageManager: pnpm@${version}` } })
const WITH_ALIAS = { overrides: { 'node-sass': SASS } }
const WITHOUT_VUE = {
  devDependencies: { vue: undefined },
  files: { ...component('<template><p/></template>'), 'main.js': '' },
}

function merged(...parts) {
  const all = Object.assign({}, ...parts)
  for (const key of ['devDependencies', 'installed', 'files'])
    all[key] = Object.assign({}, ...parts.map((part) => part[key]))
  return all
}

const build = (script) => ({ scripts: { build: script } })
const page = (url) => ({ files: { 'views/index.html': `<script src="${url}"></script>` } })

// Each has a project, and all that --write changes in it.
const MENDED = {
  'gulp 3': [GULP_3, { 'overrides graceful-fs': '^4.2.11' }],
  'gulp 3, under Yarn': [
    merged(GULP_3, { files: { 'yarn.lock': '' } }),
    { 'resolutions graceful-fs': '^4.2.11' },
  ],
  'gulp 3, where npm would refuse an override that differs from the dependency': [
    merged(GULP_3, { devDependencies: { 'graceful-fs': '^4.1.0' } }),
    { 'graceful-fs': '^4.2.11', 'overrides graceful-fs': '^4.2.11' },
  ],
  'gulp 3, not installed': [
    { devDependencies: { gulp: '^3.9.1' }, ...build('gulp') },
    { 'overrides graceful-fs': '^4.2.11' },
  ],
  'npm bin in a script': [
    build('NODE_ENV=test $(npm bin)/browserify a.js | `npm bin`/terser && "$(npm bin)/less" a'),
    { 'scripts build': 'NODE_ENV=test browserify a.js | terser && less a' },
  ],
  'npm bin behind a wrapper, and before another edit': [
    merged(NEW_UGLIFY, build('cross-env A=1 $(npm bin)/uglifyjs -c warnings=false')),
    { 'scripts build': 'cross-env A=1 uglifyjs -c' },
  ],
  'npm bin before a command that is replaced': [
    { devDependencies: { 'node-sass': SASS, sass: '1.70.0' }, ...build('$(npm bin)/node-sass a.scss a.css') },
    { 'scripts build': 'sass --no-source-map --load-path=. a.scss a.css' },
  ],
  'gulp 4, with the vinyl-source-stream of gulp 3': [
    sourceStream('3.0.3', '1.1.2'),
    { 'vinyl-source-stream': '^2.0.0' },
  ],
  "a CDN's URL that the server's config gives to the page": [
    merged(WITHOUT_VUE, page('${cdn.vue}'), {
      files: { 'config.js': `exports.cdn = { vue: '//cdn.example.com/vue/2.5.16/vue.min.js' }` },
    }),
    { vue: '2.5.16', 'vue-template-compiler': '2.5.16' },
  ],
  'an old require-dir': [
    { devDependencies: { 'require-dir': '0.3.1' }, files: { 'build.js': `require('require-dir')` } },
    { 'require-dir': '^0.3.2' },
  ],
  'the transform "vueify" in package.json, under our own name': [
    merged(OWN_NAME, { browserify: { transform: [['vueify', {}]] } }),
    { vueify: GIT, 'vueify-next': undefined },
  ],
  'the old vueify beside us, with both names in use': [
    merged(OWN_NAME, {
      devDependencies: { vueify: '9.4.1' },
      scripts: { a: 'browserify -t vueify', b: 'browserify -t vueify-next' },
    }),
    { vueify: GIT },
  ],
  'a library that names the transform': [
    merged(OWN_NAME, {
      devDependencies: { kit: '1' },
      installed: { kit: { version: '1.0.0', browserify: { transform: ['vueify'] } } },
    }),
    { vueify: GIT, 'vueify-next': undefined },
  ],
  'our own name, under the alias': [build('browserify -t vueify-next'), { 'vueify-next': TARBALL }],
  'a wrapper': [WRAPPER, { 'overrides gulp-vueify vueify': GIT }],
  'a wrapper, and our tarball': [
    merged(WRAPPER, { devDependencies: { vueify: TARBALL } }),
    { 'overrides gulp-vueify vueify': '>=0' },
  ],
  'an override with an absolute path': [
    { overrides: { 'gulp-vueify': { vueify: 'file:/home/me/vueify-next.tgz' } } },
    { 'overrides gulp-vueify vueify': '>=0' },
  ],
  'gulp 3, under pnpm 10': [merged(GULP_3, pnpm('10.0.0')), { 'pnpm overrides graceful-fs': '^4.2.11' }],
  'a declared node-sass, under pnpm 11': [
    merged(GULP_SASS, pnpm('11.0.0'), { devDependencies: { 'node-sass': '^4.0.0' } }),
    { 'node-sass': SASS },
  ],
  'an old peer range': [OLD_PEER, { 'overrides kit vue': '>=0' }],
  'node-sass as a peer': [
    merged(PEER_OF_KIT, { installed: { 'node-sass': '4.14.1' } }),
    { 'node-sass': SASS, 'overrides node-sass': SASS },
  ],
  'node-sass as a peer that the next install would bring': [
    PEER_OF_KIT,
    { 'node-sass': SASS, 'overrides node-sass': SASS },
  ],
  'Elixir 6 without its Browserify task': [
    elixir('6.0.0-15', `mix.browserify('main.js')`),
    { 'laravel-elixir-browserify-official': '^0.1.3' },
  ],
  'grunt-sass 0': [{ devDependencies: { 'grunt-sass': '0.18.1' } }, { 'grunt-sass': '^1.2.1' }],
  'a wrapper that has an override': [
    merged(WRAPPER, { overrides: { 'gulp-vueify': '^0.0.3' } }),
    { 'overrides gulp-vueify .': '^0.0.3', 'overrides gulp-vueify vueify': GIT },
  ],
  'vueify-extract-css': [
    build('browserify -p [ vueify-extract-css -o a.css ]'),
    { 'scripts build': 'browserify -p [ vueify/plugins/extract-css -o a.css ]' },
  ],
  'vueify-extract-css, in other spellings': [
    {
      scripts: {
        a: 'browserify --plugin=vueify-extract-css main.js',
        b: 'browserify -p [vueify-extract-css/index.js]',
      },
    },
    {
      'scripts a': 'browserify --plugin=vueify/plugins/extract-css main.js',
      'scripts b': 'browserify -p [vueify/plugins/extract-css]',
    },
  ],
  'Vue 2.7 through envify 3': [
    merged(OPEN_VUE, build('cross-env A=1 browserify -g [envify --A 1] main.js')),
    VUE_26,
  ],
  'Vue 2.7 piped to uglify-js 2': [
    merged(OPEN_VUE, build('browserify main.js | ./node_modules/.bin/uglifyjs')),
    VUE_26,
  ],
  'Vue 2.7 in a file that another script minifies': [
    merged(OPEN_VUE, { scripts: { a: 'browserify main.js > ./a.js', b: 'uglifyjs a.js' } }),
    VUE_26,
  ],
  'Vue 2.7 in a shell file': [
    merged(OPEN_VUE, build('sh tools/go'), {
      files: {
        'tools/go': '#!/bin/sh\nMIN="uglifyjs -m"\nif true; then\n  browserify main.js \\\n | $MIN\nfi',
      },
    }),
    VUE_26,
  ],
  'Vue 2.7 in a Makefile': [
    merged(OPEN_VUE, {
      files: {
        Makefile:
          'BIN := node_modules/.bin\nMIN = $(BIN)/uglifyjs\nall:\n\t@$(BIN)/browserify main.js | $(MIN)',
      },
    }),
    VUE_26,
  ],
  'Vue 2.7 in a script that Node runs': [
    merged(OPEN_VUE, build('node -r x tools/a'), {
      files: {
        'tools/a.js': `require('./b')`,
        'tools/b.js': `b.transform({ global: true }, require('envify/custom')({}))`,
      },
    }),
    VUE_26,
  ],
  'Vue 2.7 in a command that a script starts': [
    merged(OPEN_VUE, { files: { 'build.js': 'execSync(`browserify ${entry} | uglifyjs`)' } }),
    VUE_26,
  ],
  'Vue 2.7 through a plugin of gulp-load-plugins': [
    merged(OPEN_VUE, {
      devDependencies: { 'gulp-uglify': '2', 'gulp-load-plugins': '1.5.0' },
      installed: { 'gulp-uglify': bringing('2.1.2', { 'uglify-js': '*' }) },
      files: { 'gulpfile.babel.js': `import load from 'gulp-load-plugins'` },
    }),
    VUE_26,
  ],
  'Vue 2.7 with an override of its own': [
    merged(OPEN_VUE, build('browserify -g envify'), { overrides: { vue: '^2.0.1' } }),
    { ...VUE_26, 'overrides vue': '2.6.14' },
  ],
  'warnings=false, in each spelling': [
    merged(NEW_UGLIFY, {
      scripts: {
        a: 'uglifyjs -c warnings=false -m > a && uglifyjs --compress=warnings=false',
        b: 'watchify -o "uglifyjs -mc unused,warnings=false > b"',
      },
    }),
    {
      'scripts a': 'uglifyjs -c -m > a && uglifyjs --compress',
      'scripts b': 'watchify -o "uglifyjs -mc unused > b"',
    },
  ],
  'warnings=false in a Makefile, where going back also holds Vue back': [
    merged(NEW_UGLIFY, {
      devDependencies: { vue: '^2.5.0' },
      installed: { vue: '2.7.16' },
      files: { Makefile: 'a:\n\tbrowserify | uglifyjs -c warnings=false' },
    }),
    { 'uglify-js': '3.5.9', ...VUE_26 },
  ],
  'no template compiler': [{ devDependencies: { vue: '2.5.17' } }, { 'vue-template-compiler': '2.5.17' }],
  'another template compiler': [
    { devDependencies: { vue: '2.5.17', 'vue-template-compiler': '2.7.16' } },
    { 'vue-template-compiler': '2.5.17' },
  ],
  'Vue 2.0': [{ devDependencies: { vue: '2.0.8' } }, { vue: '2.1.10', 'vue-template-compiler': '2.1.10' }],
  'Vue from a CDN': [
    merged(WITHOUT_VUE, page('//cdnjs.example/libs/vue/2.5.22/vue.min.js')),
    { vue: '2.5.22', 'vue-template-compiler': '2.5.22' },
  ],
  'Vue from a CDN, with another one installed and shimmed': [
    merged(page('https://cdn.example/vue@2.6'), { 'browserify-shim': { vue: 'global:Vue' } }),
    VUE_26,
  ],
  'a copy of Vue 1 beside the page': [
    merged(WITHOUT_VUE, page('/js/vue.js'), { files: { 'public/js/vue.js': '/*! Vue.js v1.0.26 */' } }),
    { vue: '1.0.26' },
  ],
  'the option "vue"': [
    merged(WITHOUT_VUE, { files: { 'vue.config.js': `exports.vue = '2.5.22'` } }),
    { 'vue-template-compiler': '2.5.22' },
  ],
  'hoisted packages in a task folder': [
    {
      devDependencies: { gulp: '4.0.2' },
      installed: { autoprefixer: '10.4.0' },
      files: { 'gulp/tasks/css.js': `require('cssnano'); require('autoprefixer')` },
    },
    { cssnano: '^3.10.0', autoprefixer: '^6.7.7' },
  ],
  'a package that vueify 8 hoisted, in a component': [
    { devDependencies: { vue: '1.0.28' }, files: component(`<script>import 'es6-promise'</script>`) },
    { 'es6-promise': '^3.3.1' },
  ],
  'Babel 6': [
    {
      files: {
        '.babelrc':
          '{ presets: ["es2015"], /* old */ plugins: [["transform-runtime", {}]], env: { test: { plugins: ["istanbul"] } } }',
      },
    },
    {
      'babel-core': '^6.26.0',
      'babel-preset-es2015': '^6.24.1',
      'babel-plugin-transform-runtime': '^6.0.0',
      'babel-runtime': '^6.26.0',
    },
  ],
  'Babel 6 as our option': [
    { files: { 'vue.config.js': `module.exports = { babel: { presets: [['env', {}]] } }` } },
    { 'babel-core': '^6.26.0', 'babel-preset-env': '^1.7.0' },
  ],
  'node-sass for components alone': [
    {
      devDependencies: { 'node-sass': '4.14.1' },
      files: component('<style lang="sass">a { top: 0 }</style>'),
    },
    { 'node-sass': undefined, sass: '^1.70.0' },
  ],
  'node-sass in a gruntfile': [
    {
      devDependencies: { grunt: '1.0.4', 'node-sass': '4.14.1' },
      files: { 'Gruntfile.coffee': `sass = require 'node-sass'` },
    },
    { 'node-sass': SASS },
  ],
  'node-sass in gulp-sass': [GULP_SASS, { 'overrides node-sass': SASS }],
  'node-sass both declared and nested': [
    merged(GULP_SASS, { devDependencies: { 'node-sass': '^4.0.0' } }),
    { 'node-sass': SASS, 'overrides node-sass': SASS },
  ],
  'gulp-sass 1': [{ devDependencies: { 'gulp-sass': '1.3.3' } }, { 'gulp-sass': '^2.3.2' }],
  'the command node-sass': [
    {
      scripts: {
        a: 'node-sass -wr scss -o css --source-map true --include-path "my lib"',
        b: 'node-sass < a.scss --precision 8 | postcss',
      },
    },
    {
      'scripts a': 'sass --watch --load-path=. "--load-path=my lib" scss:css',
      'scripts b': 'sass --no-source-map --load-path=. --stdin < a.scss | postcss',
      sass: '^1.70.0',
    },
  ],
  'languages that are missing or too old': [
    {
      devDependencies: { less: '1.7.5' },
      files: component('<template lang="jade">p</template><style src="a.less"></style>'),
    },
    { less: '^2.7.3', jade: '^1.11.0' },
  ],
  'Vue 2.7, in an app whose sources are in public/': [
    merged(OPEN_VUE, build('browserify public/js/app.js | uglifyjs'), {
      files: {
        'main.js': '',
        'public/js/app.js': `require('./setup'); require('./routes')`,
        'public/js/setup.js': `window.Vue = require('vue')`,
        'public/js/routes.js': `require('./Home.vue')`,
      },
    }),
    VUE_26,
  ],
  'the language of a component that only a script in public/ imports': [
    {
      files: {
        ...component('<template><p/></template>'),
        'public/admin.js': `import Admin from './Admin.vue'`,
        'public/Admin.vue': '<style lang="less"></style>',
      },
    },
    { less: '^2.7.3' },
  ],
  'Vue from a CDN, beside a copy of a library that requires it': [
    merged(page('https://cdn.example/vue@2.6'), {
      files: { 'main.js': '', 'public/kit.js': `require('vue')` },
    }),
    VUE_26,
  ],
  'pages with several releases of Vue 1': [
    merged(WITHOUT_VUE, page('//cdn.example/vue/1.0.26/vue.js'), {
      files: { 'a.html': '<script src="//cdn.example/vue/1.0.21/vue.js">' },
    }),
    { vue: '1.0.21' },
  ],
  'a package that vueify 8 hoisted, with the option "vue"': [
    merged(WITHOUT_VUE, {
      files: { 'vue.config.js': 'exports.vue = 1', 'build.js': `require('lru-cache')` },
    }),
    { 'lru-cache': '^2.7.3' },
  ],
  'a tool whose plugins would get our PostCSS as their peer': [STYLELINT, { postcss: '^7.0.39' }],
  'the same, once they have got it': [
    merged(STYLELINT, { installed: { postcss: '8.5.0', 'stylelint/node_modules/postcss': '7.0.39' } }),
    { postcss: '^7.0.39' },
  ],
  'node-sass in a file that the build requires through a variable': [
    {
      devDependencies: { 'node-sass': '4.9.2' },
      files: {
        'build.js': `var tasks = process.env.TASKS || './.tasks.js'; require(tasks)`,
        '.tasks.js': `require('node-sass')`,
      },
    },
    { 'node-sass': SASS },
  ],
  'node-sass as one of two packages that the build may require': [
    {
      devDependencies: { 'node-sass': '4.9.2' },
      files: { 'build.js': `require(process.env.DART ? 'sass' : 'node-sass')` },
    },
    { 'node-sass': SASS },
  ],
  'the release of uglifyjs that has no command': [
    {
      devDependencies: { uglifyjs: '2.4.11' },
      ...build('browserify -x vue -o a.js && uglifyjs a.js -o b.js'),
    },
    { uglifyjs: UGLIFY_ALIAS },
  ],
  'a path into uglifyjs, beside an uglify-js whose command is not run': [
    merged(NEW_UGLIFY, build('node_modules/uglifyjs/bin/uglifyjs a.js'), {
      devDependencies: { ...VUE_26, uglifyjs: '2.4.11' },
    }),
    { uglifyjs: UGLIFY_ALIAS },
  ],
  'the release of uglifyjs that cannot print, on Vue 2.7': [
    merged(build('browserify main.js | uglifyjs'), {
      devDependencies: { uglifyjs: '2.4.10', vue: '^2.0.1' },
      installed: { vue: '2.7.16' },
    }),
    { uglifyjs: UGLIFY_ALIAS, ...VUE_26 },
  ],
  'Vue 2.0 with its server renderer': [
    { devDependencies: { vue: '2.0.8', 'vue-server-renderer': '2.0.8' } },
    { vue: '2.1.10', 'vue-server-renderer': '2.1.10', 'vue-template-compiler': '2.1.10' },
  ],
}

test('what --write mends', async (t) => {
  for (const [name, [project, edits]] of Object.entries(MENDED)) {
    const found = examined(project)
    t.deepEqual(found.edits, edits, name)
    t.notOk(found.states.includes('manual'), 'with nothing left to do by hand')
  }
})

const EXPLAINED = {
  'this package is missing': [{ devDependencies: { vueify: '9.4.1' } }, /vueify-next is not among/],
  "Plug'n'Play": [
    { devDependencies: { vue: '^2.7.0' }, installed: { vueify: null }, files: { '.pnp.cjs': '' } },
    /nodeLinker/,
  ],
  'npm bin in a shell script': [
    { files: { 'build.sh': 'BIN=$(npm bin)\n$BIN/browserify a.js' } },
    /^build\.sh:1:7: npm 9 removed "npm bin".* node_modules\/\.bin/,
  ],
  'npm bin in a Makefile': [
    { files: { Makefile: 'BIN := $(shell npm bin)\nall:\n\t$(BIN)/browserify a.js' } },
    /^Makefile:3:1: npm 9 removed "npm bin"/,
  ],
  "Bourbon's list inside includePaths, by a variable": [
    gulpSass(`var bourbon = require('node-bourbon').includePaths\nsass({ includePaths: ['a', bourbon] })`),
    /^gulpfile\.js:2:28: .*list inside.*\.concat\(bourbon\)/,
  ],
  "Neat's list inside includePaths, by an import": [
    gulpSass(`import neat from 'bourbon-neat'\nsass({ includePaths: [neat.includePaths] })`),
    /^gulpfile\.js:2:23: .*list inside/,
  ],
  'an internal of vueify': [
    { files: { 'build.js': `\nrequire('vueify/lib/compilers/options')` } },
    /^build\.js:2:9: .*internals/,
  ],
  'vueify-extract-css in a script': [
    { files: { 'build.js': `b.plugin('vueify-extract-css')` } },
    /"vueify\/plugins\/extract-css"/,
  ],
  'a project that needs Vue 2.7': [
    merged(OPEN_VUE, build('browserify -g envify'), { devDependencies: { vue: '^2.7.0' } }),
    /needs Vue 2\.7, so update/,
  ],
  'warnings: false in a script': [
    merged(NEW_UGLIFY, {
      files: { 'build.js': `require('uglify-js').minify(a, { compress: { warnings: false } })` },
    }),
    /^build\.js:1:46: .*"warnings"/,
  ],
  'a CDN without a version': [
    merged(WITHOUT_VUE, page('https://cdn.example/vue/dist/vue.js')),
    /^views\/index\.html:1:9: .*exact version/,
  ],
  'no Vue at all': [WITHOUT_VUE, /Vue is not among/],
  'an unknown package that a build file requires': [
    { files: { 'build.js': `require('vueify'); require('postcss-calc')` } },
    /"postcss-calc" is used here/,
  ],
  'Babel 5': [{ devDependencies: { 'babel-core': '5.8.38' }, babel: { stage: 0 } }, /babel: false/],
  'node-sass in a Makefile': [
    { files: { Makefile: 'css:\n\tnode-sass a.scss -o css' } },
    /^Makefile:2:1: .*"sass --no-source-map --load-path=\. a\.scss css\/a\.css"/,
  ],
  'node-sass with a flag that sass lacks': [build('node-sass --importer x.js a.scss'), /the command "sass"/],
  'an output style of LibSass': [
    merged(GULP_SASS, { files: { 'gulpfile.js': `sass({ outputStyle: 'compact' })` } }),
    /Unknown output style "compact"/,
  ],
  "a path into uglifyjs, whose alias would take over uglify-js's command": [
    merged(NEW_UGLIFY, build('node_modules/uglifyjs/bin/uglifyjs a.js && uglifyjs b.js'), {
      devDependencies: { uglifyjs: '2.4.11' },
    }),
    /uglifyjs 2\.4\.11 has no command\. Run/,
  ],
  'an output style in a condition': [
    gulpSass(`sass({ outputStyle: isProduction ? 'compressed' : 'nested' })`),
    /Unknown output style "nested"/,
  ],
  'an output style in a variable': [
    gulpSass(`var style = 'compact'\nif (isProduction) style = 'compressed'\nsass({ outputStyle: style })`),
    /^gulpfile\.js:3:8: .*Unknown output style "compact"/,
  ],
  "Laravel Elixir's own output style": [
    merged(GULP_SASS, {
      devDependencies: { 'laravel-elixir': '5.0.0' },
      files: { 'gulpfile.js': `require('laravel-elixir')((mix) => mix.sass('a.scss'))` },
    }),
    /pluginOptions\.outputStyle = 'expanded'/,
  ],
  'the last Elixir that asks for nested': [
    merged(elixir('6.0.0-14', `mix.sass('a.scss')`), WITH_ALIAS),
    /before 6\.0\.0-15.*!elixir\.inProduction/,
  ],
  'vueify-extract-css in a variable that holds more': [
    build('F="-p vueify-extract-css"; browserify $F'),
    /extract nothing/,
  ],
  'Babel 5 that is not at the top of node_modules': [
    { files: { '.babelrc': '{ "stage": 0 }' } },
    /Babel 5.*babel: false/,
  ],
  'Babel 5 as our option': [
    {
      devDependencies: { 'babel-core': '5.8.38' },
      files: { 'vue.config.js': `exports.babel = { optional: ['runtime'] }` },
    },
    /^vue\.config\.js:1:19: .*Babel 5/,
  ],
  'an open range that now means Vue 3': [
    {
      devDependencies: { vue: 'latest' },
      installed: { vue: '3.5.0' },
      files: { 'main.js': `var Vue = require('vue')\nnew Vue({})` },
    },
    /^main\.js:2:1: .*"latest".*Vue 3/,
  ],
}

test('what it can only explain', async (t) => {
  for (const [name, [project, message]] of Object.entries(EXPLAINED)) {
    const { states, text } = examined(project)
    t.match(text, message, name)
    t.ok(states.includes('manual'), 'to be fixed by hand')
  }
})

const BUILDS = {
  'Vue 2.7': {},
  'Vue 1, which needs no template compiler': {
    devDependencies: { vue: '1.0.28', 'vueify-insert-css': '1.0.0' },
  },
  'Vue 3 with our Autoprefixer': {
    devDependencies: { vue: '3.5.0' },
    installed: { autoprefixer: '10.4.0' },
    files: { 'postcss.config.js': `require('autoprefixer')` },
  },
  'our own name': merged(OWN_NAME, build('browserify -t vueify-next')),
  'graceful-fs 3 in a package that the build never loads': { ...GULP_3, files: {} },
  'envify 3 on the project alone': merged(OPEN_VUE, build('browserify -t envify main.js')),
  'uglify-js 2 on another file': merged(OPEN_VUE, build('browserify main.js -o a.js && uglifyjs b.js')),
  'uglify-js 2 without Vue in the bundle': merged(OPEN_VUE, build('browserify -x vue main.js | uglifyjs')),
  "uglify-js 2 with Vue's ES5 build": merged(OPEN_VUE, build('browserify main.js | uglifyjs'), {
    browser: { vue: 'vue/dist/vue.js' },
  }),
  'warnings=false on an uglify-js that has it': {
    devDependencies: { 'uglify-js': '3.5.9' },
    ...build('browserify -x vue | uglifyjs -c warnings=false'),
  },
  "warnings=false on terser's command of the same name": merged(
    NEW_UGLIFY,
    build('node node_modules/terser/bin/uglifyjs -c warnings=false'),
  ),
  "Vue 2.7 through terser's command of the same name": merged(
    OPEN_VUE,
    build('browserify main.js | node_modules/terser/bin/uglifyjs'),
  ),
  "uglifyjs beside uglify-js's command": merged(NEW_UGLIFY, build('uglifyjs a.js'), {
    devDependencies: { uglifyjs: '2.4.11' },
  }),
  'uglify-js under the name uglifyjs': {
    devDependencies: { ...VUE_26, uglifyjs: UGLIFY_ALIAS },
    installed: { uglifyjs: { name: 'uglify-js', version: '2.8.29' } },
    ...build('uglifyjs a.js'),
  },
  'the release of uglifyjs that cannot print, with -o': {
    devDependencies: { ...VUE_26, uglifyjs: '2.4.10' },
    ...build('uglifyjs a.js -o b.js'),
  },
  'a tool with PostCSS plugins, beside a PostCSS that the project declares': merged(STYLELINT, {
    devDependencies: { postcss: '7.0.39' },
  }),
  'a tool with a part that is made for PostCSS 8': merged(STYLELINT, {
    installed: { 'postcss-syntax': { version: '1.0.0', peerDependencies: { postcss: '>=8' } } },
  }),
  'a tool with PostCSS plugins, beside a dependency that needs PostCSS 8': merged(STYLELINT, {
    devDependencies: { 'postcss-nested': '6.0.0' },
    installed: { 'postcss-nested': { version: '6.0.0', peerDependencies: { postcss: '^8.2.14' } } },
  }),
  'a tool with PostCSS plugins, beside a dependency whose optional peer is PostCSS 8': merged(STYLELINT, {
    devDependencies: { loader: '1.0.0' },
    installed: {
      loader: {
        version: '1.0.0',
        peerDependencies: { postcss: '>=8' },
        peerDependenciesMeta: { postcss: { optional: true } },
      },
    },
  }),
  'a tool with PostCSS plugins, in a build that requires PostCSS 8 itself': merged(STYLELINT, {
    installed: { postcss: '8.5.0', 'stylelint/node_modules/postcss': '7.0.39' },
    files: { 'build.js': `require('postcss')` },
  }),
  'a required parameter that is named like a variable elsewhere': {
    files: { 'build.js': `function a() { var name = 'postcss' } function b(name) { require(name) }` },
  },
  'an output style whose parameter is named like a variable elsewhere': gulpSass(
    `function a() { var style = 'compact' } function b(style) { sass({ outputStyle: style }) }`,
  ),
  'uglify-es under the name uglifyjs': merged(build('browserify main.js | uglifyjs'), {
    devDependencies: { uglifyjs: 'npm:uglify-es@3.3.9' },
    installed: { uglifyjs: { name: 'uglify-es', version: '3.3.9' } },
  }),
  'a tool with PostCSS plugins, under Yarn': merged(STYLELINT, { files: { 'yarn.lock': '' } }),
  'variables that are set to each other': gulpSass(
    `var a = b || 'expanded', b = a; sass({ outputStyle: a })`,
  ),
  'a compiled component that is named like a build file': {
    files: { 'bundle.js': `require('vueify/lib/runtime/component'); require('vueify/lib/runtime/vue2/hot')` },
  },
  'a demo page with another Vue': page('https://cdn.example/vue@2.5.0'),
  'names in comments and messages': {
    ...build('echo node-sass'),
    files: {
      'build.js': `// require('cssnano')\nlog('cssnano'); require('vueify'); try { require('optional') } catch {}`,
    },
  },
  'Autoprefixer in vue.config.js': {
    installed: { autoprefixer: '10.4.0' },
    files: { 'vue.config.js': `exports.postcss = [require('autoprefixer')]` },
  },
  'babel-core that babelify brings': {
    devDependencies: { babelify: '7', 'babel-preset-es2015': '6.24.1' },
    installed: { babelify: bringing('7.3.0', { 'babel-core': '*' }), 'babel-core': '6.26.3' },
    babel: { presets: ['es2015'] },
  },
  'an old bundle named like a build file': {
    files: { 'bundle.js': `new Error("Cannot find module '"+o+"'"); require('vue-hot-reload-api')` },
  },
  'Dart Sass as node-sass, by a resolution of Yarn 1': {
    devDependencies: { 'gulp-sass': '3.2.1' },
    files: {
      'yarn.lock': [
        'gulp-sass@3.2.1:',
        '  version "3.2.1"',
        '  dependencies:',
        '    node-sass "^4"',
        'node-sass@^4, "node-sass@npm:sass@1":',
        '  version "1.80.0"',
        '  resolved "https://example.com/sass/-/sass-1.80.0.tgz"',
        '',
      ].join('\n'),
    },
  },
  'Babel 7': { devDependencies: { '@babel/core': '7.20.0' }, babel: { presets: ['@babel/env'] } },
  'a custom compiler for SCSS': {
    files: {
      ...component('<style lang="scss"></style>'),
      'vue.config.js': 'module.exports = { customCompilers: { scss() {} } }',
    },
  },
  'a component that nothing imports': {
    files: { ...component('<template><p/></template>'), 'Old.vue': '<style lang="stylus"></style>' },
  },
  'an Elixir that asks for expanded': merged(elixir('6.0.0-15', `mix.sass('a.scss')`), WITH_ALIAS),
  "options that replace Elixir's": merged(elixir('5.0.0', `mix.sass('a.scss', 'css', {})`), WITH_ALIAS),
  'an Elixir that has Browserify': elixir('6.0.0-2', `mix.browserify('main.js')`),
  'an old peer range, where npm ignores those': merged(OLD_PEER, {
    files: { '.npmrc': 'legacy-peer-deps=true' },
  }),
  'vueify-extract-css, named to a package manager': build('npm uninstall vueify-extract-css'),
  'Vue 3 by an open range': {
    devDependencies: { vue: '*' },
    installed: { vue: '3.5.0' },
    files: { 'main.js': `require('vue').createApp({}) // was new Vue({})` },
  },
}

test('a project that builds has no finding', async (t) => {
  for (const [name, project] of Object.entries(BUILDS)) t.equal(examined(project).text, '', name)
})

test("a page's Vue is not written where it is refused, or would change the major version", async (t) => {
  const cases = [
    [merged(WITHOUT_VUE, page('//cdn.example/vue@2.0.3')), /^views.*Vue 2\.0\.3.*not supported.*2\.1\.10/],
    [merged(WITHOUT_VUE, page('//cdn.example/vue/0.12.16/vue.js')), /not supported.*1\.0\.28/],
    [
      merged(WITHOUT_VUE, page('//cdn.example/vue@2.5.2'), { devDependencies: { vue: '1.0.28' } }),
      /vue: '1\.0\.28'/,
    ],
  ]
  for (const [project, message] of cases) {
    const { edits, states, text } = examined(project)
    t.deepEqual([edits, states], [{}, ['manual']])
    t.match(text, message)
  }
})

test('the install command that comes next', async (t) => {
  const twoLockfiles = { 'yarn.lock': '', 'package-lock.json': '{}', 'node_modules/.yarn-integrity': '' }
  const nestedNodeSass = {
    devDependencies: { 'gulp-sass': '~2.3.1', 'node-sass': '4.14.1' },
    installed: {
      'gulp-sass': bringing('2.3.2', { 'node-sass': '^3' }),
      'gulp-sass/node_modules/node-sass': '3.13.1',
    },
  }
  const cases = [
    [GULP_3, 'npm install && npm rebuild && npx'],
    [{ scripts: { postinstall: 'gulp --production' } }, 'npm install --ignore-scripts && npx'],
    [WRAPPER, 'npm uninstall gulp-vueify && npm install --save-dev gulp-vueify@0.0.3 && npm rebuild && npx'],
    [
      nestedNodeSass,
      'npm uninstall gulp-sass && npm install --save-dev "gulp-sass@~2.3.1" && npm rebuild && npx',
    ],
    [{ packageManager: 'yarn@4.0.0' }, 'yarn install && yarn'],
    [{ files: twoLockfiles }, 'yarn install --force && yarn'],
    [pnpm('10.0.0'), 'pnpm install --no-frozen-lockfile && pnpm rebuild && pnpm exec'],
    [
      merged(GULP_3, pnpm('11.0.0'), { files: { 'pnpm-workspace.yaml': 'overrides:\n  ms: 2.1.3' } }),
      `pnpm config set --location=project --json overrides '{"ms":"2.1.3","graceful-fs":"^4.2.11"}' && ` +
        'pnpm install --no-frozen-lockfile --ignore-scripts && pnpm exec',
    ],
  ]
  for (const [project, command] of cases) t.equal(examined(project).next, `${command} vueify-migrate`)
})

test('an absolute path to the tarball is made relative, also where it is copied', async (t) => {
  const project = oldProject(merged(WRAPPER, { files: { 'yarn.lock': '' } }))
  const absolute = JSON.stringify(`file:${project.path('vendor/a.tgz')}`)
  project.write({ 'package.json': project.read('package.json').replace(`"${GIT}"`, absolute) })
  t.deepEqual(examined(project).edits, {
    vueify: 'file:vendor/a.tgz',
    'resolutions vueify': 'file:vendor/a.tgz',
  })
})

test('a fix that package.json has, but the install does not', async (t) => {
  t.deepEqual(examined({ ...GULP_3, overrides: { 'graceful-fs': '^4.2.11' } }).states, ['pending'])
  t.deepEqual(examined({ devDependencies: VUE_26, installed: { vue: '2.7.16' } }).states, ['pending'])
})

/** What is found in the folder packages/a, whose gulp needs an override. */
function examinedMember(root) {
  const project = oldProject(merged(GULP_3, root))
  const member = JSON.stringify({ devDependencies: { gulp: '^3.9.1', vue: '2.7.16', vueify: TARBALL } })
  project.write({ 'packages/a/package.json': member, 'packages/a/gulpfile.js': '' })
  project.root = project.path('packages/a')
  return examined(project)
}

test("in a workspace, overrides are the root's", async (t) => {
  const { edits, text } = examinedMember({ workspaces: ['./packages/*/'] })
  t.deepEqual(edits, {})
  t.match(text, /add "graceful-fs": "\^4\.2\.11" to "overrides" in \.\.\/\.\.\/package\.json/)
  const added = examinedMember({ workspaces: ['packages/*'], overrides: { 'graceful-fs': '^4.2.11' } })
  t.deepEqual(added.states, ['pending'], 'once the root has it, an install is enough')

  const underPnpm = examinedMember({ files: { 'pnpm-workspace.yaml': "packages:\n  - 'packages/*'" } })
  t.match(underPnpm.text, /to "pnpm\.overrides" in \.\.\/\.\.\/package\.json/)
  t.match(underPnpm.next, /^pnpm install/)
})

test('a folder that a workspace leaves out is a project of its own', async (t) => {
  const roots = [
    { workspaces: ['packages/*', '!packages/a'] },
    { workspaces: ['apps/*', '!apps/old'] },
    { files: { 'pnpm-workspace.yaml': "packages: ['!packages/a', 'packages/*']" } },
  ]
  for (const root of roots) t.deepEqual(examinedMember(root).edits, { 'overrides graceful-fs': '^4.2.11' })
})

const NPM_PACKAGES = {
  'node_modules/gulp': bringing('3.9.0', { 'graceful-fs': '^3' }),
  'node_modules/gulp/node_modules/graceful-fs': { version: '3.0.8' },
  'node_modules/vue': { version: '2.4.2' },
  'node_modules/vueify': { name: 'vueify-next', version: '0.1.0' },
}
const NPM_1 = {
  gulp: {
    version: '3.9.0',
    requires: { 'graceful-fs': '^3' },
    dependencies: { 'graceful-fs': { version: '3.0.8' } },
  },
  vue: { version: '2.4.2' },
  vueify: { version: TARBALL },
}
const LOCKFILES = [
  ['package-lock.json', JSON.stringify({ lockfileVersion: 1, dependencies: NPM_1 })],
  ['package-lock.json', JSON.stringify({ lockfileVersion: 2, packages: NPM_PACKAGES, dependencies: NPM_1 })],
  ['npm-shrinkwrap.json', `\uFEFF${JSON.stringify({ lockfileVersion: 3, packages: NPM_PACKAGES })}`],
  [
    'yarn.lock',
    '# yarn lockfile v1\r\n\r\ngraceful-fs@^3:\r\n  version "3.0.8"\r\n\r\ngulp@^3.0.0:\r\n  version "3.9.0"\r\n  dependencies:\r\n    graceful-fs "^3"\r\n\r\nvue@^2.0.0, vue@^2.4.0:\r\n  version "2.4.2"\r\n',
  ],
  [
    'yarn.lock',
    '__metadata:\n  version: 8\n\n"graceful-fs@npm:^3":\n  version: 3.0.8\n\n"gulp@npm:^3.0.0":\n  version: 3.9.0\n  dependencies:\n    graceful-fs: "npm:^3"\n\n"vue@npm:^2.4.0":\n  version: 2.4.2\n',
  ],
]

test('vinyl-source-stream is left alone where gulp takes its files', async (t) => {
  t.equal(examined(sourceStream('2.4.4', '1.1.2')).text, '')
  t.equal(examined(sourceStream('3.0.3', '2.0.0')).text, '')
})

test('the advice on Vue 2.7 names only the tools that fail', async (t) => {
  const { text } = examined({
    devDependencies: { vue: '^2.0.1', 'gulp-uglify': '^2.0.1' },
    installed: {
      vue: '2.7.16',
      'gulp-uglify': bringing('2.1.2', { 'uglify-js': '*' }),
      'uglify-js': '2.8.29',
    },
    files: { 'build.js': `require('gulp-uglify')`, 'main.js': `require('vue')` },
  })
  t.match(text, /Or replace gulp-uglify with a release or a plugin that uses terser or uglify-js 3\.13\./)
  t.doesNotMatch(text, /envify|pipe/)
})

test('include paths that are flat, or that are for components, are left alone', async (t) => {
  const calls = [
    `sass({ includePaths: require('bourbon').includePaths })`,
    `sass({ includePaths: [...require('bourbon').includePaths, require('other').includePaths] })`,
    `vueify.compiler.applyConfig({ sass: { includePaths: [require('bourbon').includePaths] } })`,
  ]
  for (const call of calls) t.equal(examined(gulpSass(call)).text, '', call)
})

test('each kind of lockfile', async (t) => {
  for (const [name, content] of LOCKFILES) {
    const project = {
      devDependencies: { gulp: '^3.0.0', vue: '^2.4.0' },
      installed: { vueify: null },
      files: { [name]: content, 'gulpfile.js': '' },
    }
    t.match(
      examined(project).text,
      /^[^\n]*graceful-fs 3\.0\.8, which gulp[^\n]*\n[^\n]*Vue 2\.4\.2 needs[^\n]*$/,
      name,
    )
  }
})

test('the guide never installs from a git URL without scripts, which would leave this package unbuilt', async (t) => {
  const guide = fs.readFileSync(join(ROOT, 'docs/migrating.md'), 'utf8')
  t.doesNotMatch(guide, /npm install.*--ignore-scripts.*git\+/)
  t.doesNotMatch(examined({ devDependencies: { vueify: '9.4.1' } }).text, /git URL/)
})

test('its oldest versions of languages are those of the manual', async (t) => {
  const manual = fs.readFileSync(join(ROOT, 'docs/versions.md'), 'utf8')
  for (const { names, minimum } of LANGUAGES) {
    const row = manual.split('\n').find((line) => line.split('|')[1]?.includes(`\`${names[0]}\``))
    t.equal(row.split('|')[2].trim(), minimum, names[0])
  }
})
