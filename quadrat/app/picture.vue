<!-- An image that reports where it was clicked, as shares of its width and height. -->
<template><img :src="source" :alt="label" @click="report" style="display: block; max-width: 100%" /></template>
<script>
module.exports = {
  methods: {
    report(event) {
      this.pick([event.offsetX / event.target.clientWidth, event.offsetY / event.target.clientHeight]);
    },
  },
};
</script>
