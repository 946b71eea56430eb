<!-- While playing, asks the server for a frame once the last has been painted. So steps never pile
     up behind a slow browser, and a closed tab asks for nothing. -->
<template><span id="frames" :data-frames="frames"></span></template>
<script>
module.exports = {
  watch: { playing() { this.ask(); }, frames() { this.ask(); } },
  mounted() { this.ask(); },
  beforeDestroy() { cancelAnimationFrame(this.pending); },
  methods: {
    ask() {
      cancelAnimationFrame(this.pending);
      if (this.playing) this.pending = requestAnimationFrame(() => this.tick(this.frames));
    },
  },
};
</script>
