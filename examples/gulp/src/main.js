var Vue = require('vue')

new Vue(require('./Counter.vue')).$mount('#app')
