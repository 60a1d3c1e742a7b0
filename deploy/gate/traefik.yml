# For Traefik 3's file provider. The application is at 127.0.0.1:8080, and only Traefik may be able to reach it.
http:
  routers:
    wiki-example-com:
      rule: Host(`wiki.example.com`)
      middlewares: [wiki-example-com-host, wiki-example-com-gate, wiki-example-com-plain]
      service: wiki-example-com
      # The certificate of this host is Traefik's to find.
      tls: {}

    wiki-example-com-websocket:
      rule: Host(`wiki.example.com`) && HeaderRegexp(`Upgrade`, `(?i)^websocket$`)
      middlewares: [wiki-example-com-host, wiki-example-com-gate, wiki-example-com-websocket]
      service: wiki-example-com
      # The certificate of this host is Traefik's to find.
      tls: {}

    wiki-example-com-sign-in:
      rule: Host(`wiki.example.com`) && PathPrefix(`/.grantbook/`)
      service: wiki-example-com-grantbook
      # The certificate of this host is Traefik's to find.
      tls: {}

  middlewares:
    # The host is written out, as a client's own Host header could name another port.
    wiki-example-com-host:
      headers:
        customRequestHeaders:
          Host: "wiki.example.com"
    wiki-example-com-gate:
      forwardAuth:
        address: http://127.0.0.1:3000/gate/default/forward-auth
        trustForwardHeader: false
        maxResponseBodySize: 65536
        authResponseHeaders: [Remote-User, Remote-Name, Remote-Email, Remote-Groups, Remote-Actions]
    # No upgrade but a WebSocket is passed on, as the requests within it would go unchecked.
    wiki-example-com-plain:
      headers:
        customRequestHeaders: { Grantbook-Key: "", Upgrade: "" }
    wiki-example-com-websocket:
      headers:
        customRequestHeaders: { Grantbook-Key: "", Upgrade: websocket }

  services:
    wiki-example-com:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:8080
    wiki-example-com-grantbook:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
