require('vue').createApp(require('./App.vue')).mount('#app')
