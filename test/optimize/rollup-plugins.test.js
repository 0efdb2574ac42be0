// The same tests, under plugins/optimize.
require('../support/project').plugin.name = 'optimize'
require('../vite-plugins/rollup-plugins.test')
