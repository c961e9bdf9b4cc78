// Runs the image server's command line.
require('@deferral/image-server/cli');
