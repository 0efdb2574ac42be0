// The same tests, under plugins/optimize.
require('../../support/project').plugin.name = 'optimize'
require('../plugins/rollup-plugins.test')
