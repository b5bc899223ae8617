# The settings of the filedock service. After a change: systemctl restart filedock
#
# /usr/share/doc/filedock/config.yaml lists every setting with its default.
# Relative paths start at /var/lib/filedock, so the database and the files are
# in /var/lib/filedock/data.

host: 127.0.0.1 # Address to listen on; 0.0.0.0 for every interface
port: 8055 # Port to listen on
public_url: # URL that clients use, such as https://files.example.com
