<template>
  <button @click="count++">Clicked {{ count | times }}</button>
</template>

<script>
module.exports = {
  data: () => ({ count: 0 }),
  filters: { times: (count) => (count === 1 ? 'once' : `${count} times`) },
}
</script>

<style lang="scss" scoped>
@use 'theme';

button {
  padding: 1em 2em;
  border: 0;
  background: theme.$accent;
  color: white;
}
</style>
