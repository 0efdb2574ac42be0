// The same tests, under plugins/optimize.
require('../support/project').plugin.name = 'optimize'
require('../modern/graphs.test')
